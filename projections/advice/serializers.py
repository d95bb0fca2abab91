"""The shapes of advice in the API. Each `settings` is declared once, in the library."""

import json
from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from catchlimit import units
from catchlimit.advice import report
from catchlimit.advice.choices import Choices
from catchlimit.advice.draft import Draft
from catchlimit.rules.policy import RiskPolicy
from catchlimit.rules.scorecards import Card
from catchlimit.settings import Settings
from projections.advice import imports, limits, policies, recommendations
from projections.advice.models import (
    Catch,
    Comment,
    HistoryImport,
    PastLimit,
    Payback,
    Policy,
    PolicyTrial,
    Recommendation,
    Specification,
)
from projections.api import RunIds
from projections.models import Run
from stocks.models import Stock
from stocks.web.api_support import (
    CouncilField,
    EditedSerializer,
    OneOf,
    StrictSerializer,
    VisibleField,
)

_SIGNED = ("created", "created_by")


def add_settings(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Put each declaration in the OpenAPI schema."""
    for declaration in (RiskPolicy, Draft, Choices, Card):
        text = json.dumps(declaration.json_schema())
        schema = json.loads(
            text.replace("#/$defs/", f"#/components/schemas/{declaration.__name__}")
        )
        parts = {f"{declaration.__name__}{k}": v for k, v in schema.pop("$defs", {}).items()}
        result["components"]["schemas"] |= {declaration.__name__: schema, **parts}
    return result


def settings_field(declaration: type[Settings]) -> serializers.JSONField:
    @extend_schema_field({"$ref": f"#/components/schemas/{declaration.__name__}"})
    class Declared(serializers.JSONField):
        pass

    return Declared(default=dict)


class Signed(StrictSerializer, serializers.ModelSerializer[Any]):
    created_by = serializers.CharField(read_only=True)

    @property
    def user(self) -> User:
        return self.context["request"].user

    def get_validators(self) -> list[Any]:
        return []  # the actions check uniqueness, in better words


class PolicySerializer(Signed):
    council = CouncilField()
    settings = settings_field(RiskPolicy)
    replaces = serializers.IntegerField(
        write_only=True,
        required=False,
        help_text="The number that you read, to get 409 if it is old.",
    )

    class Meta:
        model = Policy
        fields = ["id", "council", "number", "settings", "note", "replaces", *_SIGNED]
        read_only_fields = ["number"]

    def create(self, values: dict[str, Any]) -> Policy:
        return policies.set_policy(self.user, **values)


class TrialSerializer(Signed):
    council = CouncilField()
    settings = settings_field(RiskPolicy)
    runs = RunIds()

    class Meta:
        model = PolicyTrial
        fields = ["id", "council", "policy", "settings", "runs", "left_out", *_SIGNED]
        read_only_fields = ["policy", "left_out"]

    def create(self, values: dict[str, Any]) -> PolicyTrial:
        return policies.start_trial(self.user, **values)


class CommentSerializer(Signed):
    class Meta:
        model = Comment
        fields = ["id", "act", "text", *_SIGNED]
        read_only_fields = ["act"]


class RemarkSerializer(StrictSerializer):
    text = serializers.CharField(max_length=10_000, default="", allow_blank=True)


class AdoptionSerializer(RemarkSerializer):
    revision = serializers.IntegerField(
        required=False, help_text="The one that you read, to get 409 if it has changed since."
    )


class RecommendationSerializer(EditedSerializer):
    fixed = ()
    council = serializers.SlugField(source="stock.council.slug", read_only=True)
    run = VisibleField(queryset=Run.objects.all())
    rebuilding_run = VisibleField(queryset=Run.objects.all(), required=False, allow_null=True)
    settings = settings_field(Draft)
    headline = serializers.SerializerMethodField()
    advice = serializers.JSONField(
        source="document", read_only=True, help_text="The OFL and ABC by year, and their basis."
    )
    created_by = serializers.CharField(read_only=True)
    adopted_by = serializers.CharField(read_only=True, allow_null=True)
    standing_years = serializers.ListField(
        child=serializers.IntegerField(),
        read_only=True,
        help_text="The years for which this is the ABC in force. Later advice may supersede some.",
    )
    public_path = serializers.CharField(read_only=True, help_text="Empty unless it is published.")

    class Meta:
        model = Recommendation
        fields = [
            *("id", "council", "stock", "status", "headline", "run", "rebuilding_run", "policy"),
            *("settings", "advice", "is_example", "adopted", "adopted_by", "public_path"),
            *("above_ofl", "standing_years"),
            *(*_SIGNED, "revision"),
        ]
        read_only_fields = ["stock", "status"]

    def get_headline(self, made: Recommendation) -> str:
        return report.headline(made.names.get("stock", made.stock.name), made.advice, made.decided)

    def store(self, user: User, record: Any, values: dict[str, Any], revision: int | None) -> None:
        if record.pk and isinstance(values.get("settings"), dict):
            values["settings"] = record.settings | values["settings"]
        super().store(user, record, values, revision)

    def commit(self, user: User, record: Any, revision: int | None) -> None:
        recommendations.save(user, record, revision)


class SpecificationSerializer(Signed):
    recommendation = VisibleField(queryset=Recommendation.objects.all())
    settings = settings_field(Choices)
    years = serializers.JSONField(source="document.years", read_only=True)
    warnings = serializers.JSONField(source="document.warnings", read_only=True)
    replaces = serializers.IntegerField(
        write_only=True, required=False, help_text="The id that you read, to get 409 if it is old."
    )

    seen = serializers.CharField(
        write_only=True, required=False, help_text="A preview's digest, to get 409 if they differ."
    )

    class Meta:
        model = Specification
        fields = [
            *("id", "recommendation", "settings", "years", "warnings", "replaces", "seen"),
            *_SIGNED,
        ]

    def create(self, values: dict[str, Any]) -> Specification:
        return limits.set_limits(self.user, values.pop("recommendation"), **values)


class PaybackSerializer(serializers.ModelSerializer[Payback]):
    class Meta:
        model = Payback
        fields = [
            *("id", "stock", "specification", "stands", "year", "area", "sector", "overage_year"),
            *("amount", "unit"),
        ]


class CatchSerializer(EditedSerializer):
    fixed = ("stock",)
    stock = VisibleField(queryset=Stock.objects.all())
    area = serializers.CharField(max_length=100, required=False, allow_blank=True)
    sector = serializers.CharField(max_length=100, required=False, allow_blank=True)
    unit = serializers.CharField(
        max_length=40, required=False, help_text="By default, the limit's."
    )

    class Meta:
        model = Catch
        fields = [
            *(
                "id",
                "stock",
                "year",
                "area",
                "sector",
                "amount",
                "unit",
                "complete",
                "monitoring",
                "note",
            ),
            "revision",
        ]

    def commit(self, user: User, record: Any, revision: int | None) -> None:
        limits.record_catch(user, record, revision)


class HistoryImportSerializer(Signed):
    council = CouncilField()
    file = serializers.FileField(write_only=True)
    unit = OneOf(units.CATCH_UNITS, write_only=True, default="", help_text="If the file has none.")
    settings = serializers.JSONField(
        write_only=True, default=dict, help_text="The table's `columns` and `sheet`."
    )
    names = serializers.SerializerMethodField(
        help_text="Until it is confirmed: each stock in the file, and the id of its namesake."
    )
    displaces = serializers.SerializerMethodField(
        help_text="Until it is confirmed: the stored values that it would replace in those stocks."
    )

    class Meta:
        model = HistoryImport
        fields = [
            "id",
            "council",
            "file",
            "unit",
            "settings",
            "name",
            "notes",
            "names",
            "displaces",
            *_SIGNED,
        ]
        read_only_fields = ["name", "notes"]

    def get_displaces(self, record: HistoryImport) -> list[str] | None:
        return imports.displaced(record, imports.matches(record)) if record.pending else None

    def get_names(self, record: HistoryImport) -> dict[str, int | None] | None:
        if not record.pending:
            return None
        return {
            name: stock.pk if stock else None for name, stock in imports.matches(record).items()
        }


class ConfirmSerializer(StrictSerializer):
    stocks = serializers.DictField(
        default=dict, help_text="A name in the file, to a stock's id, “new” or “skip”."
    )
    others = OneOf(
        [imports.NEW, imports.SKIP],
        default="",
        help_text="For the other names that match no stock.",
    )


class PastLimitSerializer(serializers.ModelSerializer[PastLimit]):
    class Meta:
        model = PastLimit
        fields = [
            *("id", "stock", "source", "year", "sector", "ofl", "abc", "acl", "act", "limit"),
            *("catch", "partial", "unit", "flags"),
        ]
