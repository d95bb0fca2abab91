"""An API route that imports answers at once, or with a job if the request prefers that."""

from typing import Any

from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from stocks.importing import Import

PREFER = OpenApiParameter(
    "Prefer",
    str,
    OpenApiParameter.HEADER,
    description="Send `respond-async` to get 202 and an import job, in place of waiting.",
)


class ImportJobSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    council = serializers.CharField(source="council.slug")
    title = serializers.CharField()
    status = serializers.CharField(help_text="queued, running, succeeded, failed or cancelled.")
    progress = serializers.FloatField()
    no_worker = serializers.BooleanField(help_text="Nothing is there to do it just now.")
    result = serializers.DictField(help_text="Once it has succeeded: the ids of what it made.")
    error = serializers.CharField()
    created = serializers.DateTimeField()
    created_by = serializers.CharField()
    finished = serializers.DateTimeField(allow_null=True)


def if_queued(request: Request, work: Import) -> Response | None:
    """The answer, if the request asks for a job, as RFC 7240 has it."""
    preferences = request.headers.get("Prefer", "").lower().split(",")
    if "respond-async" not in (preference.strip() for preference in preferences):
        return None
    job = work.queue()
    address = request.build_absolute_uri(reverse("api:import-jobs-detail", args=[job.pk]))
    headers = {"Location": address, "Preference-Applied": "respond-async"}
    return Response(ImportJobSerializer(job).data, 202, headers=headers)
