"""The what-if, for programs."""

from typing import Any, cast

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit import methods
from projections.api import RunSerializer
from projections.what_if import computing, options, starting
from stocks import access
from stocks.access import Right
from stocks.models import Stock
from stocks.web.pages import IdConverter

_DIALS = {
    dial.setting: method.settings.model_fields[dial.setting].title
    for method in methods.METHODS.values()
    if method.exploring
    for dial in method.exploring.dials
}
_PARAMETERS = [
    OpenApiParameter("id", int, OpenApiParameter.PATH, description="The stock's."),
    OpenApiParameter("run", int, description="Start from this run's settings."),
    OpenApiParameter("input", int, description="The id of one of the stock's assessments."),
    OpenApiParameter("method", str),
    OpenApiParameter("policy", int, enum=[1], description="Take the policy's P*, not the run's."),
    *(OpenApiParameter(name, str, description=f"{title}.") for name, title in _DIALS.items()),
]


def _asked(request: Request, stock: Stock) -> tuple[starting.Start, options.Option]:
    typed = {name: request.query_params[name] for name in request.query_params}
    start = starting.find(stock, typed)
    options.refuse_strays(start, typed.keys() - {*starting.ORIGIN, "format"})
    return start, options.read(start, typed)


class WhatIf(viewsets.ViewSet):
    lookup_value_regex = IdConverter.regex

    @extend_schema(parameters=_PARAMETERS, responses=OpenApiTypes.OBJECT)
    def retrieve(self, request: Request, pk: str) -> Response:
        """A stock's limits under other settings, beside those adopted. Nothing is stored."""
        user = cast(User, request.user)
        stock = access.fetch(user, Stock, pk=pk)
        try:
            with computing.turn(user) as progress:
                start, option = _asked(request, stock)
                result = options.answer(start, option, starting.adopted_limits(stock), progress)
        except computing.Busy as error:
            raise exceptions.Throttled(1, str(error)) from None
        run, note = start.run and start.run.pk, result.tables["years"].note
        more = {"input": start.version.pk, "run": run, "dials": option, "adopted_note": note}
        return Response(result.document() | more)

    @extend_schema(parameters=_PARAMETERS, request=None, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def save(self, request: Request, pk: str) -> Response:
        """Start a run that gives the same numbers as this query does."""
        user = cast(User, request.user)
        stock = access.fetch(user, Stock, Right.ANALYSE, pk=pk)
        if request.data:
            raise exceptions.ParseError("Give the settings in the query, and send no body.")
        return Response(RunSerializer(options.save(user, *_asked(request, stock))).data, 202)


ROUTES: dict[str, Any] = {"what-if": WhatIf}
