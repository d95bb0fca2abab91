"""What the PSA routes take and give."""

from collections.abc import Sequence
from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from catchlimit.vulnerability import frameworks
from psa import actions, rounds
from psa.models import (
    Analysis,
    Change,
    CustomFramework,
    Entry,
    Finding,
    FindingKind,
    Round,
    Version,
)
from psa.reframing import Consent
from stocks.models import Stock
from stocks.web.api_support import (
    CouncilField,
    EditedSerializer,
    OneOf,
    StrictSerializer,
    VisibleField,
)


@extend_schema_field(OpenApiTypes.OBJECT)
class ObjectField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> Any:
        value = super().to_internal_value(data)
        if not isinstance(value, dict):
            raise serializers.ValidationError("Give a JSON object.")
        return value


def _seen_field(route: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False,
        write_only=True,
        min_value=0,
        max_value=10**18,
        help_text=f"The `seen` of `{route}`: 409 if anything has changed since.",
    )


class ReframingSerializer(EditedSerializer):
    """For an edit that may change what the scores already given rest on."""

    FIELDS = ("ask_first", "keep_values", "consequences")

    ask_first = serializers.BooleanField(
        write_only=True, required=False, help_text="Answer 409 if there would be `consequences`."
    )
    keep_values = serializers.BooleanField(
        write_only=True, required=False, help_text="Do not convert raw values to a new unit."
    )
    consequences = serializers.SerializerMethodField(
        help_text="What this edit did to scores already given."
    )
    _consequences: Sequence[str] = ()

    def get_consequences(self, record: Any) -> list[str]:
        return list(self._consequences)

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        shown = "" if values.pop("ask_first", False) else None
        self._consent = Consent(shown, values.pop("keep_values", False))
        super().store(user, record, values, revision)


class FrameworkSerializer(ReframingSerializer):
    council = CouncilField()
    copy_of = OneOf(frameworks.BUILT_IN, write_only=True, required=False)
    definition = ObjectField(
        required=False, help_text="The fields given replace the framework's own."
    )

    class Meta:
        model = CustomFramework
        fields = ["id", "council", "name", "copy_of", "definition", "revision"]
        fields += ReframingSerializer.FIELDS

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        original = values.pop("copy_of", None)
        self._original = frameworks.built_in(original).copied("Copy") if original else None
        base = self._original.model_dump() if self._original else record.definition
        values["definition"] = (base or {}) | values.get("definition", {})
        super().store(user, record, values, revision)

    def commit(self, user: User, record: CustomFramework, revision: int | None) -> None:
        self._consequences = actions.save_framework(
            user, record, revision, self._original, self._consent
        )


class AnalysisSerializer(ReframingSerializer):
    council = CouncilField()
    built_in = OneOf(frameworks.BUILT_IN, required=False, allow_blank=True)
    custom_framework = VisibleField(
        queryset=CustomFramework.objects.all(), required=False, allow_null=True
    )
    framework = serializers.CharField(source="framework.title", read_only=True)
    weights = serializers.DictField(
        child=serializers.FloatField(),
        required=False,
        help_text="Attributes left out keep their weights.",
    )
    thresholds = serializers.ListField(child=serializers.FloatField(), required=False)
    sectors = serializers.ListField(child=serializers.CharField(allow_blank=True), required=False)
    rename_sectors = serializers.DictField(
        child=serializers.CharField(), write_only=True, required=False
    )
    to_check = serializers.ListField(
        child=serializers.CharField(),
        read_only=True,
        help_text="What a fault in an earlier release may have spoiled.",
    )

    class Meta:
        model = Analysis
        fields = [
            *("id", "council", "name", "notes", "built_in", "custom_framework", "framework"),
            *("weights", "thresholds", "sectors", "rename_sectors", "revision", "to_check"),
            *ReframingSerializer.FIELDS,
        ]

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        self._renamed = values.pop("rename_sectors", {})
        values["weights"] = record.weights | values.get("weights", {})
        values.setdefault("sectors", [self._renamed.get(name, name) for name in record.sectors])
        if values.get("built_in"):
            values["custom_framework"] = None
        custom = values.get("custom_framework", record.custom_framework)
        values["built_in"] = (
            "" if custom else values.get("built_in") or record.built_in or "patrick"
        )
        super().store(user, record, values, revision)

    def commit(self, user: User, record: Analysis, revision: int | None) -> None:
        self._consequences = actions.save_analysis(
            user, record, revision, self._renamed, self._consent
        )


class SheetSerializer(serializers.ModelSerializer[Entry]):
    scores = ObjectField(source="data")

    class Meta:
        model = Entry
        fields = ["id", "analysis", "stock", "name", "scores", "revision"]


class NewSheetSerializer(StrictSerializer):
    analysis = VisibleField(queryset=Analysis.objects.all())
    stock = VisibleField(queryset=Stock.objects.all())


class SectorSerializer(StrictSerializer):
    name = serializers.CharField(allow_blank=True)
    landings = serializers.FloatField(required=False, allow_null=True, min_value=0)
    is_target = serializers.BooleanField(required=False, allow_null=True)


class SheetDetailsSerializer(StrictSerializer):
    stock = VisibleField(queryset=Stock.objects.all(), required=False, allow_null=True)
    name = serializers.CharField(required=False, max_length=200)
    scientific_name = serializers.CharField(required=False, allow_blank=True, max_length=200)
    overfished_before = serializers.BooleanField(required=False, allow_null=True)
    sectors = SectorSerializer(many=True, required=False)
    revision = serializers.IntegerField(required=False)


class ScoreChangeSerializer(StrictSerializer):
    sheet = serializers.IntegerField(min_value=1, max_value=10**18)
    attribute = serializers.CharField()
    sector = serializers.CharField(required=False, allow_blank=True)
    score = ObjectField(
        help_text="Any of score, probabilities (of 1, 2 and 3), value, quality, source, note."
    )
    expected = ObjectField(
        required=False, help_text="The score that you last read. By default, none."
    )
    unit = serializers.CharField(
        required=False, allow_blank=True, help_text="Refused if not the attribute's unit."
    )


class ScoresSerializer(StrictSerializer):
    changes = serializers.ListField(child=ScoreChangeSerializer(), max_length=50_000)
    round = VisibleField(
        queryset=Round.objects.all(),
        default=None,
        allow_null=True,
        help_text="For your own ballot.",
    )
    overwrite = serializers.BooleanField(default=False, help_text="Save whatever is there now.")


class StartFromSerializer(StrictSerializer):
    model = VisibleField(queryset=Entry.objects.all())
    sector = serializers.CharField(default="", allow_blank=True)
    round = VisibleField(queryset=Round.objects.all(), default=None, allow_null=True)


class ScoreHistorySerializer(serializers.ModelSerializer[Change]):
    who = serializers.CharField()

    class Meta:
        model = Change
        fields = ["when", "who", "text"]


class RoundSerializer(StrictSerializer, serializers.ModelSerializer[Round]):
    analysis = VisibleField(queryset=Analysis.objects.all())
    panel = serializers.ListField(
        child=serializers.CharField(), write_only=True, help_text="Usernames."
    )
    sheets = VisibleField(source="entries", queryset=Entry.objects.all(), many=True, required=False)
    progress = serializers.SerializerMethodField(help_text="How many cells each member has scored.")

    class Meta:
        model = Round
        fields = ["id", "analysis", "number", "status", "panel", "sheets", "progress", "opened"]
        read_only_fields = ["number", "status"]
        validators: list[Any] = []

    def get_progress(self, round: Round) -> dict[str, int]:
        return rounds.progress(round)

    def create(self, values: dict[str, Any]) -> Round:
        analysis = values["analysis"]
        members = list(rounds.eligible(analysis.council).filter(username__in=values["panel"]))
        complete = members if len(members) == len(set(values["panel"])) else []
        return rounds.open_round(
            self.context["request"].user, analysis, complete, values.get("entries", ())
        )


class ConsensusSerializer(StrictSerializer):
    decisions = ObjectField(
        default=dict, help_text='A score, or "none", by the key of its question.'
    )
    expected = ObjectField(
        default=dict, help_text="What you last read as `decided`, by key: 409 if it has changed."
    )
    record = serializers.BooleanField(
        default=False, help_text="Then write the consensus to the scores."
    )
    seen = _seen_field("questions/")


class VersionSerializer(StrictSerializer, serializers.ModelSerializer[Version]):
    analysis = VisibleField(queryset=Analysis.objects.all())
    created_by = serializers.CharField(read_only=True)
    seen = _seen_field("finalising/")

    class Meta:
        model = Version
        fields = ["id", "analysis", "number", "note", "created", "created_by", "seen"]
        read_only_fields = ["number"]
        validators: list[Any] = []

    def create(self, values: dict[str, Any]) -> Version:
        return actions.finalise(
            self.context["request"].user,
            values["analysis"],
            values.get("note", ""),
            values.get("seen"),
        )


class FindingSerializer(StrictSerializer, serializers.ModelSerializer[Finding]):
    stock = VisibleField(queryset=Stock.objects.all())
    kind = OneOf(FindingKind.choices)
    created_by = serializers.CharField(read_only=True)

    class Meta:
        model = Finding
        fields = ["id", "stock", "kind", "reason", "review_date", "created", "created_by"]

    def create(self, values: dict[str, Any]) -> Finding:
        actions.decide(self.context["request"].user, finding := Finding(**values))
        return finding


class ImportSerializer(StrictSerializer):
    council = CouncilField()
    file = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)
    settings = ObjectField(default=dict, help_text="As for `compute psa`.")
    preview = serializers.BooleanField(
        default=False, help_text="Report the matching, and store nothing."
    )
    into = VisibleField(queryset=Analysis.objects.all(), default=None, allow_null=True)
    replace = serializers.BooleanField(default=False)
    add_stocks = serializers.BooleanField(default=True)
