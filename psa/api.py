"""The API for vulnerability analyses."""

from typing import Any, cast

import django_filters
from django.contrib.auth.models import User
from django.db.models import Prefetch
from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from catchlimit.errors import SettingsError
from catchlimit.formats.score_sheets import ImportSettings
from catchlimit.records import suggest
from catchlimit.vulnerability import frameworks, report
from catchlimit.vulnerability.calculators import CALCULATORS
from psa import actions, exports, finalising, importing, loading, merging, rounds, scores
from psa import serializers as shapes
from psa.models import Analysis, CustomFramework, Entry, Finding, Round, Version
from stocks import access
from stocks.access import Right
from stocks.actions import read_uploads
from stocks.filters import ByCouncil, ByStock, id_filter
from stocks.web.api_imports import PREFER, ImportJobSerializer, if_queued
from stocks.web.api_support import (
    CouncilViewSet,
    DeletingViewSet,
    EditedViewSet,
    table_action,
    table_response,
    validated,
)

OBJECT = OpenApiTypes.OBJECT
_OPTIONS = [
    OpenApiParameter("version", int, description="A finalised version's number."),
    OpenApiParameter("groups", int, description="How many clusters."),
    OpenApiParameter("sector", str, description="Cluster on this sector's scores."),
]


class _ByAnalysis(django_filters.FilterSet):
    analysis = id_filter("analysis")


class _SheetFilter(_ByAnalysis, ByStock):
    pass


def _own_round(analysis: Analysis, round: Round | None) -> Round | None:
    if round and round.analysis_id != analysis.pk:
        raise SettingsError({"round": "That round belongs to another analysis."})
    return round


class Frameworks(DeletingViewSet, EditedViewSet):
    """A council's own frameworks. Make one with `copy_of`, a `definition`, or both."""

    queryset = CustomFramework.objects.select_related("council")
    serializer_class = shapes.FrameworkSerializer
    filterset_class = ByCouncil

    @extend_schema(responses=OBJECT)
    @action(detail=False, url_path="built-in")
    def built_in(self, request: Request) -> Response:
        return Response({key: frameworks.built_in(key).model_dump() for key in frameworks.BUILT_IN})


class Analyses(DeletingViewSet, EditedViewSet):
    queryset = Analysis.objects.select_related("council", "custom_framework")
    serializer_class = shapes.AnalysisSerializer
    filterset_class = ByCouncil

    def _loaded(self) -> loading.Loaded:
        return loading.load(self.get_object(), self.request.query_params.get("version"))

    @extend_schema(parameters=_OPTIONS, responses=OBJECT)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Every table: the risk table, data quality, complexes, candidates and diagnostics."""
        return Response(self._loaded().result(options=request.query_params).document())

    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        loaded = self._loaded()
        topics = [report.TOPIC_OF_TABLE[name]] if name in report.TOPIC_OF_TABLE else report.TOPICS
        tables = loaded.result(topics, request.query_params).readable_tables()
        return table_response(
            request, exports.labelled(tables, loaded), name, exports.subject(loaded)
        )

    @extend_schema(
        parameters=[
            *_OPTIONS,
            OpenApiParameter("chart", str, enum=["risk", "quality", "complexes"]),
        ],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=f"export/(?P<kind>{exports.KINDS})")
    def export(self, request: Request, pk: str, kind: str) -> Any:
        """As csv, xlsx or json; or a chart as png or svg."""
        return exports.download(self._loaded(), kind, request.query_params)

    @extend_schema(request=shapes.ScoresSerializer, responses=OBJECT)
    @action(detail=True, methods=["post"])
    def scores(self, request: Request, pk: str) -> Response:
        """Save scores, all or none. 409 if one is no longer what you `expected`."""
        analysis = self.get_object()
        access.require(self.user, analysis.council, Right.ANALYSE)
        given = validated(shapes.ScoresSerializer, request)
        _own_round(analysis, given["round"])
        return Response(scores.save(self.user, analysis, **given))

    @extend_schema(responses=shapes.ScoreHistorySerializer(many=True), filters=False)
    @action(detail=True)
    def changes(self, request: Request, pk: str) -> Response:
        """Who changed which score, newest first."""
        found = self.paginate_queryset(self.get_object().changes.select_related("who"))
        return self.get_paginated_response(shapes.ScoreHistorySerializer(found, many=True).data)

    @extend_schema(responses=OBJECT)
    @action(detail=True)
    def finalising(self, request: Request, pk: str) -> Response:
        """The stocks whose finalised scores a new version would replace, or leave standing."""
        seen = actions.latest_change(self.get_object())
        displaced = finalising.displaced(loading.load(self.get_object()))
        return Response({"stocks": displaced, "seen": seen})

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def checked(self, request: Request, pk: str) -> Response:
        """Say that someone has looked into the points in `to_check`."""
        actions.mark_checked(self.user, self.get_object())
        return Response(self.get_serializer(self.get_object()).data)


class Sheets(DeletingViewSet):
    """A stock in an analysis, with its working scores."""

    queryset = Entry.objects.all()
    serializer_class = shapes.SheetSerializer
    filterset_class = _SheetFilter

    @extend_schema(request=shapes.NewSheetSerializer, responses={201: shapes.SheetSerializer})
    def create(self, request: Request) -> Response:
        given = validated(shapes.NewSheetSerializer, request)
        (entry,) = actions.add_stocks(self.user, given["analysis"], [given["stock"]])
        return Response(self.get_serializer(entry).data, 201)

    @extend_schema(request=shapes.SheetDetailsSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        entry, given = self.get_object(), validated(shapes.SheetDetailsSerializer, request)
        revision = given.pop("revision", None)
        actions.edit_details(self.user, entry, given, revision)
        return Response(self.get_serializer(entry).data)

    def perform_destroy(self, instance: Any) -> None:
        actions.remove_stock(self.user, instance)

    def _loaded(self) -> loading.Loaded:
        return loading.load_sheet(self.get_object(), self.request.query_params.get("version"))

    @extend_schema(parameters=_OPTIONS[:1], responses=OBJECT)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """For each sector: where the stock stands, and what would change its class."""
        document = self._loaded().analysis
        (stock,) = document.stocks
        found = (report.stock_result(document, stock, sector.name) for sector in stock.sectors)
        return Response({"sectors": [result.document() for result in found]})

    @extend_schema(parameters=[_OPTIONS[0], OpenApiParameter("sector", str)])
    @table_action
    def table(self, request: Request, pk: str, name: str) -> Any:
        """A table of `results/`, for one sector or else the first."""
        loaded = self._loaded()
        (stock,) = loaded.analysis.stocks
        sectors = [sector.name for sector in stock.sectors]
        if (sector := request.query_params.get("sector", sectors[0])) not in sectors:
            raise SettingsError(
                {"sector": f"The sheet has no such sector. {suggest(sector, sectors)}"}
            )
        result = report.stock_result(loaded.analysis, stock, sector)
        tables = exports.labelled(result.readable_tables(), loaded)
        return table_response(request, tables, name, stock.name)

    @extend_schema(request=shapes.StartFromSerializer, responses=OBJECT)
    @action(detail=True, methods=["post"], url_path="start-from")
    def start_from(self, request: Request, pk: str) -> Response:
        """Fill the empty attributes from a similar stock's sheet."""
        entry = self.get_object()
        access.require(self.user, entry.council, Right.ANALYSE)
        given = validated(shapes.StartFromSerializer, request)
        _own_round(entry.analysis, given["round"])
        return Response({"filled": scores.start_from(self.user, entry, **given)})


class Rounds(mixins.CreateModelMixin, CouncilViewSet):
    """Panel rounds. A member saves a ballot through the analysis's `scores/`, naming the round."""

    queryset = Round.objects.all()
    serializer_class = shapes.RoundSerializer
    filterset_class = _ByAnalysis

    def get_queryset(self) -> Any:
        rounds, sheets = super().get_queryset(), Prefetch("entries", Entry.objects.only("pk"))
        return (
            rounds.prefetch_related("panel", "ballots", sheets) if self.action == "list" else rounds
        )

    def _do(self, step: Any) -> Response:
        step(self.user, round := self.get_object())
        return Response(self.get_serializer(round).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        return self._do(rounds.close)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def abandon(self, request: Request, pk: str) -> Response:
        return self._do(rounds.abandon)

    @extend_schema(responses=OBJECT)
    @action(detail=True)
    def ballot(self, request: Request, pk: str) -> Response:
        """Your own scores in this round, by sheet."""
        round = self.get_object()
        ids = round.entries.values_list("pk", flat=True)
        stocks = scores.Sheets(self.user, round.analysis, ids, round).stocks
        return Response(
            {pk: stock.model_dump(exclude_defaults=True) for pk, stock in stocks.items()}
        )

    @extend_schema(responses=OBJECT)
    @action(detail=True)
    def questions(self, request: Request, pk: str) -> Response:
        """Once the round is closed: every member's score of each cell, disagreements first."""
        round = self.get_object()
        seen = actions.latest_change(round.analysis)
        round.refresh_from_db()
        found = [
            {
                "key": question.key,
                "stock": question.stock,
                "attribute": str(question.cell),
                "scores": {name: s.stored() for name, s in question.opinions.by_member.items()},
                "agreed": question.opinions.agreed,
                "disputed": question.opinions.disputed,
                "spread": question.opinions.spread,
                "median": question.median,
                "decided": rounds.decision_text(question.decided),
                "contradiction": question.contradiction,
            }
            for question in rounds.questions(round)
        ]
        return Response({"questions": found, "seen": seen})

    @extend_schema(request=shapes.ConsensusSerializer)
    @action(detail=True, methods=["post"])
    def consensus(self, request: Request, pk: str) -> Response:
        given = validated(shapes.ConsensusSerializer, request)
        round = self.get_object()
        saved = rounds.settle(self.user, round, given["decisions"], given["expected"])
        if given["record"]:
            rounds.record_consensus(self.user, round, given.get("seen"), saved)
        return Response(self.get_serializer(round).data)


class Versions(mixins.CreateModelMixin, CouncilViewSet):
    """Adding one finalises the analysis. Read it with `?version=N` on the analysis's routes."""

    queryset = Version.objects.select_related("created_by").defer("document", "links", "complexes")
    serializer_class = shapes.VersionSerializer
    filterset_class = _ByAnalysis


class Findings(mixins.CreateModelMixin, CouncilViewSet):
    """Decisions on ecosystem-component or de minimis status. A stock's latest one stands."""

    queryset = Finding.objects.select_related("created_by")
    serializer_class = shapes.FindingSerializer
    filterset_class = ByStock


class Imports(viewsets.ViewSet):
    @extend_schema(
        request={MultiPartParser.media_type: shapes.ImportSerializer},
        parameters=[PREFER],
        responses={200: OBJECT, 201: OBJECT, 202: ImportJobSerializer},
    )
    def create(self, request: Request) -> Response:
        """Import score sheets, or with `preview` see how their columns would be matched."""
        given, user = validated(shapes.ImportSerializer, request), cast(User, request.user)
        council, into = given["council"], given["into"]
        access.require(user, council, Right.ANALYSE)
        files = read_uploads(given["file"])
        values = given["settings"] | importing.framework_setting(into and into.framework())
        choices = {name: given[name] for name in ("add_stocks", "into", "replace")}
        work = importing.scores_import(user, council, files, values, **choices)
        if not given["preview"] and (queued := if_queued(request, work)):
            return queued
        reading = importing.read(files, ImportSettings.parse(values))
        answer: dict[str, object] = {
            "framework": reading.framework.title,
            "columns": [column._asdict() for column in reading.columns],
        }
        problems, merge = reading.problems.found, None
        if into and not problems:
            merge = merging.Merge(user, into, reading.analyses, given["replace"])
            reading.warnings += merge.warnings
            answer["replaced"], problems = merge.replaced, merge.problems.found
        reading.warnings += importing.unmatched_names(council, reading, merge, given["add_stocks"])
        answer["warnings"] = reading.warnings
        if given["preview"]:
            return Response(answer | {"problems": problems[:100]})
        source = ", ".join(files)
        stored = importing.store(user, council, reading, source, **choices)
        return Response(answer | {"analyses": [analysis.pk for analysis in stored]}, 201)


class Calculators(viewsets.ViewSet):
    @extend_schema(operation_id="psa_calculators_list", responses=OBJECT)
    def list(self, request: Request) -> Response:
        """Each calculator by name, with the JSON Schema of its input."""
        return Response({name: found.settings.json_schema() for name, found in CALCULATORS.items()})

    @extend_schema(request=OBJECT, responses=OBJECT)
    @action(detail=False, methods=["post"], url_path=r"(?P<name>[-\w]+)")
    def calculate(self, request: Request, name: str) -> Response:
        if name not in CALCULATORS:
            raise Http404(f"There is no such calculator. There are: {', '.join(CALCULATORS)}.")
        chosen = CALCULATORS[name]
        return Response(chosen.run(chosen.settings.parse(request.data))._asdict())


ROUTES: dict[str, Any] = {
    "psa/frameworks": Frameworks,
    "psa/analyses": Analyses,
    "psa/sheets": Sheets,
    "psa/rounds": Rounds,
    "psa/versions": Versions,
    "psa/findings": Findings,
    "psa/imports": Imports,
    "psa/calculators": Calculators,
}
