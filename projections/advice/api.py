"""The API for the five steps, from the risk policy on."""

from dataclasses import asdict
from typing import Any, cast

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit.errors import SettingsError
from projections.advice import (
    filters,
    harvest,
    imports,
    limits,
    policies,
    recommendations,
    reports,
    steps,
    story,
)
from projections.advice import serializers as shapes
from projections.advice.models import (
    Catch,
    HistoryImport,
    PastLimit,
    Payback,
    Policy,
    PolicyTrial,
    Recommendation,
    Specification,
)
from projections.advice.situation import Situation, situations
from projections.api import BatchViewSet
from stocks import access, actions
from stocks.filters import ByCouncil, StockFilter
from stocks.models import Council, Stock
from stocks.web.api_formats import file_renderer
from stocks.web.api_imports import PREFER, ImportJobSerializer, if_queued
from stocks.web.api_support import (
    TABLE_RESPONSES,
    CouncilViewSet,
    DeletingViewSet,
    EditedViewSet,
    table_action,
    table_response,
    validated,
)
from stocks.web.pages import CONTENT_TYPES


class Policies(mixins.CreateModelMixin, CouncilViewSet):
    """A council's risk policy, newest version first. A manager adds versions; none changes."""

    queryset = Policy.objects.select_related("council", "created_by")
    serializer_class = shapes.PolicySerializer
    filterset_class = ByCouncil

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        """`p_star`: P* by tier, status and vulnerability."""
        policy = self.get_object()
        return table_response(request, {"p_star": policy.rules.table()}, name, str(policy))


@extend_schema_view(
    result=extend_schema(description="The differences, from the runs that have finished.")
)
class PolicyTrials(BatchViewSet):
    """Every stock run again under another policy. Send only the settings that would change."""

    queryset = PolicyTrial.objects.select_related("council", "created_by")
    serializer_class = shapes.TrialSerializer
    result_of = staticmethod(policies.result_of)


def _step(body: Any) -> Any:
    described = extend_schema(request=body, responses=shapes.RecommendationSerializer)

    def route(method: Any) -> Any:
        path = method.__name__.replace("_", "-")
        return described(action(detail=True, methods=["post"], url_path=path)(method))

    return route


class Recommendations(DeletingViewSet, EditedViewSet):
    """Draft one from a run, submit it, and have an SSC member adopt it or send it back."""

    queryset = Recommendation.objects.listed().prefetch_related("years")
    serializer_class = shapes.RecommendationSerializer
    filterset_class = filters.RecommendationFilter

    def perform_destroy(self, instance: Any) -> None:
        recommendations.delete(self.user, instance)

    def _take(self, step: Any, body: Any = shapes.RemarkSerializer, **more: Any) -> Response:
        made = self.get_object()
        step(self.user, made, **(validated(body, self.request) if body else {}), **more)
        return Response(self.get_serializer(self.get_object()).data)

    @_step(shapes.AdoptionSerializer)
    def submit(self, request: Request, pk: str) -> Response:
        """Send a draft to the SSC."""
        return self._take(recommendations.submit, shapes.AdoptionSerializer)

    @_step(shapes.RemarkSerializer)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take it back from the SSC."""
        return self._take(recommendations.withdraw)

    @_step(shapes.AdoptionSerializer)
    def send_back(self, request: Request, pk: str) -> Response:
        """For an SSC member, with `text` saying what should change."""
        return self._take(recommendations.send_back, shapes.AdoptionSerializer)

    @_step(shapes.AdoptionSerializer)
    def adopt(self, request: Request, pk: str) -> Response:
        """For an SSC member. It supersedes earlier advice for the same years."""
        return self._take(recommendations.adopt, shapes.AdoptionSerializer)

    @_step(None)
    def publish(self, request: Request, pk: str) -> Response:
        """For a manager: give the report a `public_path` that needs no sign-in."""
        return self._take(recommendations.publish, None)

    @_step(None)
    def unpublish(self, request: Request, pk: str) -> Response:
        return self._take(recommendations.publish, None, public=False)

    @extend_schema(
        request=shapes.RemarkSerializer,
        responses=shapes.CommentSerializer(many=True),
        filters=False,
    )
    @action(detail=True, methods=["get", "post"], pagination_class=None)
    def comments(self, request: Request, pk: str) -> Response:
        """Its comments and steps, oldest first. POST adds one."""
        made = self.get_object()
        if request.method == "POST":
            recommendations.comment(self.user, made, **validated(shapes.RemarkSerializer, request))
        return Response(
            shapes.CommentSerializer(made.comments.select_related("created_by"), many=True).data
        )

    @extend_schema(
        responses={(200, "application/json"): OpenApiTypes.OBJECT}
        | {(200, CONTENT_TYPES[kind]): OpenApiTypes.BINARY for kind in reports.WRITERS}
    )
    @action(detail=True, renderer_classes=[JSONRenderer, *map(file_renderer, reports.WRITERS)])
    def report(self, request: Request, pk: str) -> Any:
        """The ABC report. Its table `limits` has the OFL, ABC, ACL and ACT by year."""
        made, kind = self.get_object(), request.accepted_renderer.format
        if kind in reports.WRITERS:
            return reports.download(request, made, kind)
        result = reports.build(made)
        text = [{"title": s.title, "text": s.text, "items": s.items} for s in result.sections]
        return Response(result.document() | {"sections": text})

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        made = self.get_object()
        return table_response(
            request, reports.build(made).readable_tables(), name, reports.title(made)
        )


class Specifications(mixins.CreateModelMixin, CouncilViewSet):
    """A manager's ACLs and ACTs under an adopted ABC. For each year the latest stands."""

    queryset = Specification.objects.select_related("created_by")
    serializer_class = shapes.SpecificationSerializer
    filterset_class = filters.SpecificationFilter

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """What these settings would give. Nothing is stored."""
        values = validated(shapes.SpecificationSerializer, request)
        specified = limits.preview(values["recommendation"], values["settings"])[1]
        return Response(specified.model_dump() | {"digest": specified.digest})


class Paybacks(CouncilViewSet):
    """Each amount taken off an ACL, with the overage that it answers."""

    queryset = Payback.objects.all()
    serializer_class = shapes.PaybackSerializer
    filterset_class = filters.PaybackFilter


class Catches(DeletingViewSet, EditedViewSet):
    """The catch of a year and sector, to be judged against its limit."""

    queryset = Catch.objects.all()
    serializer_class = shapes.CatchSerializer
    filterset_class = filters.ByStockAndYear


class Imports(DeletingViewSet):
    """A file of past limits and catches. Upload it, then confirm which stock is which."""

    queryset = HistoryImport.objects.select_related("council", "created_by")
    serializer_class = shapes.HistoryImportSerializer
    filterset_class = ByCouncil

    @extend_schema(
        request={MultiPartParser.media_type: shapes.HistoryImportSerializer},
        parameters=[PREFER],
        responses={201: shapes.HistoryImportSerializer, 202: ImportJobSerializer},
    )
    def create(self, request: Request) -> Response:
        values = validated(shapes.HistoryImportSerializer, request)
        files, choices = (
            actions.read_uploads([values["file"]]),
            (values["unit"], values["settings"]),
        )
        work = imports.starting(self.user, values["council"], files, *choices)
        return if_queued(request, work) or Response(self.get_serializer(work.run()).data, 201)

    @extend_schema(
        request={MultiPartParser.media_type: shapes.HistoryImportSerializer},
        responses=OpenApiTypes.OBJECT,
    )
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """How a file would be read, column by column, or why not. Nothing is stored."""
        values = validated(shapes.HistoryImportSerializer, request)
        access.require(self.user, values["council"], access.Right.ANALYSE)
        file = actions.read_uploads([values["file"]]).popitem()
        shown = imports.preview(values["council"], *file, values["unit"], values["settings"])
        return Response(shown.document())

    @extend_schema(parameters=[PREFER], responses={204: None, 202: ImportJobSerializer})
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        work = imports.undoing_import(self.user, self.get_object())
        return if_queued(request, work) or Response(work.run(), 204)

    @extend_schema(
        request=shapes.ConfirmSerializer,
        parameters=[PREFER],
        responses={200: shapes.HistoryImportSerializer, 202: ImportJobSerializer},
    )
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: str) -> Response:
        record = self.get_object()
        work = imports.confirming(self.user, record, **validated(shapes.ConfirmSerializer, request))
        if queued := if_queued(request, work):
            return queued
        work.run()
        return Response(self.get_serializer(record).data)


class PastLimits(CouncilViewSet):
    queryset = PastLimit.objects.all()
    serializer_class = shapes.PastLimitSerializer
    filterset_class = filters.PastLimitFilter


class StockAdviceSerializer(serializers.Serializer[Situation]):
    stock = serializers.IntegerField(source="stock.pk")
    name = serializers.CharField(source="stock.name")
    status = serializers.CharField(source="stock.status")
    estimated = serializers.SerializerMethodField(help_text="Status by its latest assessment.")
    ended = serializers.BooleanField(help_text="Its adopted advice is all for years already past.")
    vulnerability_class = serializers.CharField()
    p_star = serializers.SerializerMethodField(help_text="By the council's policy, for each tier.")
    limits = serializers.SerializerMethodField(help_text="This year's, or else the nearest year's.")
    catch_shares = serializers.ListField(child=serializers.DictField())
    steps = serializers.SerializerMethodField()
    attention = serializers.SerializerMethodField()

    def get_estimated(self, now: Situation) -> dict[str, Any]:
        return now.estimated.model_dump() | {"below_threshold": now.estimated.below_threshold}

    def get_p_star(self, now: Situation) -> dict[str, float]:
        return {str(tier): ruling.p_star for tier in (1, 2, 3) if (ruling := now.ruling(tier))}

    def get_limits(self, now: Situation) -> dict[str, Any] | None:
        year, limit = now.adopted, now.limit
        if year is None:
            return None
        return {
            **{name: getattr(limit or year, name) for name in ("year", "ofl", "abc", "unit")},
            **{name: getattr(limit, name, None) for name in ("acl", "act")},
            "recommendation": year.recommendation_id,
        }

    def get_steps(self, now: Situation) -> list[dict[str, str]]:
        return [asdict(step) for step in steps.of(now)]

    def get_attention(self, now: Situation) -> list[dict[str, Any]]:
        return [item._asdict() for item in now.attention]


class StockAdvice(CouncilViewSet):
    """Where each stock stands in the five steps, by the stock's id."""

    queryset = Stock.objects.select_related("council")
    serializer_class = StockAdviceSerializer
    filterset_class = StockFilter

    def listed(self, records: Any) -> Any:
        return situations(list(records))

    def get_object(self) -> Situation:
        return situations([super().get_object()])[0]

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def accountability(self, request: Request, pk: str) -> Response:
        """Catch against limits, the next buffer, and in `summary` the settings for PASCL."""
        now = self.get_object()
        return Response(now.performance.result(now.unjudged).document())

    @extend_schema(
        responses={(200, "application/json"): OpenApiTypes.OBJECT}
        | {(200, CONTENT_TYPES[kind]): OpenApiTypes.BINARY for kind in reports.WRITERS}
    )
    @action(detail=True, renderer_classes=[JSONRenderer, *map(file_renderer, reports.WRITERS)])
    def status(self, request: Request, pk: str) -> Any:
        """Its history against its targets and limits, with the projection that continues it."""
        now, kind = self.get_object(), request.accepted_renderer.format
        if kind in reports.WRITERS:
            return story.download(request, now, kind)
        return Response(story.of_stock(now).document())

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        """`record` or `proposal`, from its accountability."""
        now = self.get_object()
        return table_response(request, now.performance.result().tables, name, str(now.stock))


class _HarvestQuery(serializers.Serializer[Any]):
    year = serializers.IntegerField(min_value=1, max_value=9999, required=False)
    last_year = serializers.IntegerField(
        min_value=1, max_value=9999, required=False, help_text="For every year from `year` to this."
    )
    history = serializers.BooleanField(default=True, help_text="False for advice alone.")


class HarvestSpecifications(viewsets.ViewSet):
    lookup_field, lookup_value_regex = "slug", "[-a-zA-Z0-9_]+"
    renderer_classes = [JSONRenderer, file_renderer("csv"), file_renderer("xlsx")]

    @extend_schema(
        parameters=[_HarvestQuery, OpenApiParameter("slug", str, OpenApiParameter.PATH)],
        responses=TABLE_RESPONSES | {(200, CONTENT_TYPES["xlsx"]): OpenApiTypes.BINARY},
    )
    def retrieve(self, request: Request, slug: str) -> Any:
        """The limits and catches of every stock and year, for the council with this short name."""
        (asked := _HarvestQuery(data=request.query_params.dict())).is_valid(raise_exception=True)
        council = access.fetch(cast(User, request.user), Council, slug=slug)
        first, last = asked.data.get("year"), asked.data.get("last_year")
        if first and last and last < first:
            raise SettingsError({"last_year": f"Give {first} or later."})
        wanted = (range(first or 1, last + 1) if last else first, asked.data["history"])
        table = harvest.table(harvest.stocks_of(council, *wanted), *wanted)
        kind = request.accepted_renderer.format
        return (
            Response(table.model_dump())
            if kind == "json"
            else harvest.download(council, table, kind)
        )


ROUTES: dict[str, Any] = {
    "policies": Policies,
    "policy-trials": PolicyTrials,
    "recommendations": Recommendations,
    "specifications": Specifications,
    "paybacks": Paybacks,
    "catches": Catches,
    "stock-advice": StockAdvice,
    "harvest-specifications": HarvestSpecifications,
    "past-limit-imports": Imports,
    "past-limits": PastLimits,
}
