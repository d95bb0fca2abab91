"""The API for scorecards and meeting packets."""

from typing import Any, cast

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit.rules.scorecards import TEMPLATES, Card
from projections.advice import filters, packets, scorecards
from projections.advice.models import Scorecard, Scoring
from projections.advice.serializers import Signed, settings_field
from stocks import access
from stocks.filters import ByCouncil
from stocks.models import Council, Stock
from stocks.web.api_formats import file_renderer
from stocks.web.api_support import (
    CouncilField,
    DeletingViewSet,
    EditedSerializer,
    EditedViewSet,
    VisibleField,
)
from stocks.web.pages import CONTENT_TYPES


class ScorecardSerializer(EditedSerializer):
    council = CouncilField()
    settings = settings_field(Card)

    class Meta:
        model = Scorecard
        fields = ["id", "council", "name", "description", "settings", "revision"]

    def commit(self, user: User, record: Any, revision: int | None) -> None:
        scorecards.save(user, record, revision)


class Scorecards(DeletingViewSet, EditedViewSet):
    """Considerations that the committee rates. An SSC member or a manager keeps them."""

    queryset = Scorecard.objects.select_related("council")
    serializer_class = ScorecardSerializer
    filterset_class = ByCouncil

    def perform_destroy(self, instance: Any) -> None:
        scorecards.delete(self.user, instance)

    @extend_schema(responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False)
    def templates(self, request: Request) -> Response:
        """Each can be posted as it is, with a `council`."""
        return Response(
            {
                name: {
                    "name": own.title,
                    "description": own.description,
                    "settings": own.card.model_dump(),
                }
                for name, own in TEMPLATES.items()
            }
        )


class ScoringSerializer(Signed):
    stock = VisibleField(queryset=Stock.objects.all())
    scorecard = VisibleField(queryset=Scorecard.objects.all())
    marks = serializers.DictField(
        write_only=True, help_text="A `level` and a `rationale`, by the name of each consideration."
    )
    judgement = serializers.JSONField(
        source="document", read_only=True, help_text="Its rows, and any `p_star` or `sigma`."
    )

    class Meta:
        model = Scoring
        fields = ["id", "stock", "scorecard", "marks", "judgement", "created", "created_by"]

    def create(self, values: dict[str, Any]) -> Scoring:
        return scorecards.score(self.user, **values)


class Scorings(mixins.CreateModelMixin, DeletingViewSet):
    """A stock's levels on a scorecard. None changes, and the latest stands."""

    queryset = Scoring.objects.select_related("created_by")
    serializer_class = ScoringSerializer
    filterset_class = filters.ByStockAndCouncil


def _ids(help_text: str) -> serializers.ListField:
    child = serializers.IntegerField(min_value=1, max_value=10**18 - 1)
    return serializers.ListField(child=child, required=False, help_text=help_text)


class _PacketQuery(serializers.Serializer[Any]):
    recommendation = _ids("Repeat it for each report, in order.")
    stock = _ids("Repeat it for each stock whose newest recommendation is wanted.")
    title = serializers.CharField(max_length=200, required=False, allow_blank=True)


class Packets(viewsets.ViewSet):
    lookup_field, lookup_value_regex = "slug", "[-a-zA-Z0-9_]+"
    renderer_classes = [JSONRenderer, *map(file_renderer, packets.WRITERS)]

    @extend_schema(
        parameters=[_PacketQuery, OpenApiParameter("slug", str, OpenApiParameter.PATH)],
        responses={(200, "application/json"): OpenApiTypes.OBJECT}
        | {(200, CONTENT_TYPES[kind]): OpenApiTypes.BINARY for kind in packets.WRITERS},
    )
    def retrieve(self, request: Request, slug: str) -> Any:
        """ABC reports behind one summary table. As JSON, only that summary."""
        council = access.fetch(cast(User, request.user), Council, slug=slug)
        (asked := _PacketQuery(data=request.query_params)).is_valid(raise_exception=True)
        given, kind = asked.validated_data, request.accepted_renderer.format
        chosen = packets.chosen(council, given.get("recommendation", []), given.get("stock", []))
        if kind in packets.WRITERS:
            return packets.download(request, chosen, given.get("title", ""), kind)
        return Response(packets.summary(chosen).document())


ROUTES: dict[str, Any] = {"scorecards": Scorecards, "scorings": Scorings, "packets": Packets}
