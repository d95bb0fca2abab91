"""The API for methods and runs."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, cast

from django.contrib.auth.models import User
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    extend_schema,
    extend_schema_field,
    extend_schema_view,
)
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit import methods
from catchlimit.results import Result
from catchlimit.settings import Settings
from projections import actions, complexes, overviews, studies, views
from projections.batches import result_now
from projections.filters import RunFilter
from projections.import_views import ImportJobs
from projections.jobs import queue, turns
from projections.models import BufferStudy, Run
from stocks import access
from stocks.api import AssessmentListSerializer
from stocks.filters import ByCouncil
from stocks.models import Assessment, Complex, Stock
from stocks.web.api_formats import TABLE_RENDERERS
from stocks.web.api_support import (
    TABLE_RESPONSES,
    CouncilField,
    CouncilViewSet,
    DeletingViewSet,
    OneOf,
    StrictSerializer,
    VisibleField,
    table_action,
    table_response,
    validated,
)
from stocks.web.pages import CONTENT_TYPES, IdConverter

_ID = OpenApiParameter("id", int, OpenApiParameter.PATH)
_DOCUMENTS = ["docx", "xlsx"]


def add_method_settings(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Put each method's settings in the OpenAPI schema."""
    declared = [method.settings for method in methods.for_assessments().values()]
    schemas = {settings.__name__: settings.json_schema() for settings in declared}
    any_of = [{"$ref": f"#/components/schemas/{name}"} for name in schemas]
    result["components"]["schemas"] |= schemas | {"MethodSettings": {"anyOf": any_of}}
    return result


@extend_schema_field({"allOf": [{"$ref": "#/components/schemas/MethodSettings"}]})
class SettingsField(serializers.JSONField):
    pass


class RunListSerializer(serializers.ModelSerializer[Run]):
    council = serializers.SlugField(source="council.slug")
    created_by = serializers.CharField()
    progress = serializers.FloatField(help_text="The share done, from 0 to 1.")
    above_ofl = serializers.CharField(
        help_text="Empty unless an ABC is above the assessment's OFL."
    )

    class Meta:
        model = Run
        fields = [
            *("id", "council", "stock", "assessment", "method", "label", "status", "progress"),
            *("headline", "summary", "warning_count", "above_ofl", "error", "software_version"),
            *("created", "created_by", "started", "finished"),
        ]


class RunSerializer(RunListSerializer):
    settings = SettingsField()
    inputs = serializers.SerializerMethodField(help_text="The ids of any others, by role.")
    no_worker = serializers.SerializerMethodField(help_text="It waits, and no worker is alive.")
    place = serializers.SerializerMethodField(help_text="In the queue: 1 is next. Or else null.")
    result = serializers.SerializerMethodField(help_text="As `compute` prints it; null until then.")
    early_result = serializers.SerializerMethodField(
        help_text="While a sweep is still being computed: the result without its tables."
    )

    class Meta(RunListSerializer.Meta):
        fields = [
            *RunListSerializer.Meta.fields,
            *("settings", "inputs", "no_worker", "place", "result", "early_result"),
        ]

    def get_inputs(self, run: Run) -> dict[str, int]:
        return {role: version.pk for role, version in run.other_versions().items()}

    def get_no_worker(self, run: Run) -> bool:
        return run.unfinished and not queue.live_workers()

    def get_place(self, run: Run) -> int | None:
        return turns.place(run)

    def get_result(self, run: Run) -> dict[str, Any] | None:
        result = run.load_result()
        return result.document() if result else None

    def get_early_result(self, run: Run) -> dict[str, Any] | None:
        result = run.load_early_result()
        return result.document() if result else None


class CopySerializer(StrictSerializer):
    settings = SettingsField(default=dict)
    label = serializers.CharField(max_length=200, default="", allow_blank=True)  # type: ignore[assignment]

    def validate_settings(self, settings: object) -> object:
        if not isinstance(settings, dict):
            raise serializers.ValidationError('Give a JSON object, such as {"years": 5}.')
        return settings


class SubmitSerializer(CopySerializer):
    assessment = VisibleField(queryset=Assessment.objects.all())
    inputs = serializers.DictField(
        child=VisibleField(queryset=Assessment.objects.all()),
        required=False,
        help_text="For a method with roles: the id of the stock's input in each.",
    )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"method": OneOf(list(methods.for_assessments()))}


class Runs(DeletingViewSet):
    """Submit a run, then read it until its status is succeeded, failed or cancelled."""

    queryset = Run.objects.all()
    filterset_class = RunFilter

    def get_queryset(self) -> Any:
        queryset: Any = super().get_queryset()
        return queryset.listed() if self.action == "list" else queryset.defer("inputs")

    def get_serializer_class(self) -> Any:
        return RunListSerializer if self.action == "list" else RunSerializer

    @extend_schema(request=SubmitSerializer, responses={202: RunSerializer})
    def create(self, request: Request) -> Response:
        run = actions.submit(self.user, **validated(SubmitSerializer, request))
        return Response(RunSerializer(run).data, 202)

    @extend_schema(request=CopySerializer, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, pk: str) -> Response:
        """Run again, with only the settings given here changed."""
        run, values = self.get_object(), validated(CopySerializer, request)
        copied = actions.copy(self.user, run, values["settings"], values["label"])
        return Response(RunSerializer(copied).data, 202)

    @extend_schema(request=None, responses={202: RunSerializer})
    @action(detail=True, methods=["post"])
    def again(self, request: Request, pk: str) -> Response:
        """Run again with the present defaults, reading the files again if that is outdated."""
        return Response(RunSerializer(actions.run_again(self.user, self.get_object())).data, 202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        run = self.get_object()
        actions.cancel(self.user, run)
        return Response(RunSerializer(run).data)

    @extend_schema(request=None, responses=AssessmentListSerializer)
    @action(detail=True, methods=["post"], url_path="keep-ofl")
    def keep_ofl(self, request: Request, pk: str) -> Response:
        """Store a data-poor run's OFL as an assessment, on which `control-rule` can run."""
        return Response(
            AssessmentListSerializer(actions.keep_ofl(self.user, self.get_object())).data
        )

    @extend_schema(responses={(200, CONTENT_TYPES["zip"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def bundle(self, request: Request, pk: str) -> HttpResponse:
        """A zip of the inputs, settings and result, which `manage.py replay` recomputes."""
        return views.download_bundle(self.get_object())

    @extend_schema(
        parameters=[OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=_DOCUMENTS)],
        responses={(200, CONTENT_TYPES[kind]): OpenApiTypes.BINARY for kind in _DOCUMENTS},
    )
    @action(detail=True, url_path=f"export/(?P<kind>{'|'.join(_DOCUMENTS)})")
    def export(self, request: Request, pk: str, kind: str) -> HttpResponse:
        """The result as a Word file or a workbook."""
        run = self.get_object()
        return views.download_document(request, run, actions.result_of(run), kind)

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        """One table of the result, with its columns' labels and units."""
        tables = actions.result_of(self.get_object()).tables
        return table_response(request, tables, name, f"run {pk}")

    @extend_schema(
        parameters=[
            OpenApiParameter("run", int, required=True, many=True),
            OpenApiParameter("table", str, description="One table only; needed for CSV."),
        ],
        responses=TABLE_RESPONSES,
    )
    @action(detail=False, renderer_classes=TABLE_RENDERERS)
    def compare(self, request: Request) -> Any:
        """Finished runs, side by side."""
        _, result = actions.compare(self.user, request.query_params.getlist("run"))
        name = request.query_params.get("table", "")
        if name or request.accepted_renderer.format == "csv":
            return table_response(request, result.tables, name, "comparison")
        return Response(result.document())


@cache
def _schema_of(declaration: type[Settings]) -> dict[str, Any]:
    return declaration.json_schema()


class Methods(viewsets.ViewSet):
    @extend_schema(operation_id="methods_list", responses=OpenApiTypes.OBJECT)
    def list(self, request: Request) -> Response:
        """Each method by name, with the JSON Schema of its settings."""
        return Response(
            {
                name: {
                    "title": method.title,
                    "description": method.description,
                    "settings": _schema_of(method.settings),
                    "runs_on": method.runs_on,
                    "roles": [role._asdict() for role in method.roles],
                    "adoptable": bool(method.advice),
                }
                for name, method in methods.for_assessments().items()
            }
        )


class _Overview(viewsets.ViewSet):
    lookup_value_regex = IdConverter.regex

    def result(self, user: User, pk: str) -> Result:
        raise NotImplementedError

    @extend_schema(parameters=[_ID], responses=OpenApiTypes.OBJECT)
    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(self.result(cast(User, request.user), pk).document())

    @extend_schema(parameters=[_ID])
    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        tables = self.result(cast(User, request.user), pk).tables
        return table_response(request, tables, name, f"{self.basename} {pk}")


class StockMethods(_Overview):
    """For the stock with this id, the latest run of each method, side by side."""

    def result(self, user: User, pk: str) -> Result:
        return overviews.methods_of(access.fetch(user, Stock, pk=pk))[1]


class _YearSerializer(serializers.Serializer[Any]):
    year = serializers.IntegerField(min_value=1, max_value=9999, required=False)


class _SumSerializer(StrictSerializer):
    settings = SettingsField(default=dict)


@extend_schema(parameters=[_YearSerializer])
class ComplexLimits(_Overview):
    """For the complex with this id, its OFL and ABC, and its members' shares of the catch."""

    def result(self, user: User, pk: str) -> Result:
        group = access.fetch(user, Complex, pk=pk)
        (asked := _YearSerializer(data=self.request.query_params)).is_valid(raise_exception=True)
        return overviews.of_complex(group, asked.validated_data.get("year"))

    @extend_schema(parameters=[_ID], request=_SumSerializer, responses={202: RunSerializer})
    @action(detail=True, methods=["post"], url_path="add-up")
    def add_up(self, request: Request, pk: str) -> Response:
        """Start a run that sums the members' limits. Draft the complex's ABC from it."""
        user = cast(User, request.user)
        group = access.fetch(user, Complex, access.Right.ANALYSE, pk=pk)
        run = complexes.add_up(user, group, **validated(_SumSerializer, request))
        return Response(RunSerializer(run).data, 202)


class RunIds(serializers.ListField):
    """A batch's `runs`. A list's are read in one query, with no record made for each."""

    def __init__(self) -> None:
        super().__init__(child=serializers.IntegerField(), read_only=True)

    def get_attribute(self, instance: Any) -> list[int]:
        return self._by_batch[instance.pk]

    @cached_property
    def _by_batch(self) -> dict[int, list[int]]:
        shown: Any = self.root.instance
        batches = list(shown) if isinstance(self.root, serializers.ListSerializer) else [shown]
        found: dict[int, list[int]] = {batch.pk: [] for batch in batches}
        runs = batches[0].runs
        links = runs.through.objects.filter(**{f"{runs.source_field_name}__in": found})
        for batch, run in links.order_by("-run_id").values_list(runs.source_field_name, "run"):
            found[batch].append(run)
        return found


class StudySerializer(StrictSerializer, serializers.ModelSerializer[BufferStudy]):
    council = CouncilField()
    settings = serializers.JSONField(default=dict, help_text="risk, risk_of, sigma_b, replicates")
    runs = RunIds()
    created_by = serializers.CharField(read_only=True)

    class Meta:
        model = BufferStudy
        fields = ["id", "council", "settings", "runs", "created", "created_by"]

    def create(self, values: dict[str, Any]) -> BufferStudy:
        return studies.start(self.context["request"].user, values["council"], values["settings"])


class BatchViewSet(mixins.CreateModelMixin, CouncilViewSet):
    """A council's batch of `runs`, which `result_of` sums up."""

    filterset_class = ByCouncil
    result_of: Callable[..., Result]

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        return Response(result_now(self.get_object(), self.result_of).document())

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        batch = self.get_object()
        return table_response(request, result_now(batch, self.result_of).tables, name, str(batch))


@extend_schema_view(
    result=extend_schema(
        description="The buffer needed against vulnerability, from the runs that have finished."
    )
)
class BufferStudies(BatchViewSet):
    """A buffer evaluation for each stock with a population model and a finalised PSA."""

    queryset = BufferStudy.objects.select_related("council", "created_by")
    serializer_class = StudySerializer
    result_of = staticmethod(studies.result_of)


ROUTES: dict[str, Any] = {
    "runs": Runs,
    "import-jobs": ImportJobs,
    "methods": Methods,
    "buffer-studies": BufferStudies,
    "stock-methods": StockMethods,
    "complex-limits": ComplexLimits,
}
