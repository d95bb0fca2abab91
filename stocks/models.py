import zlib
from collections.abc import Collection
from functools import cached_property
from typing import Any, Literal, Self

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit import units
from catchlimit.inputs import assessment
from catchlimit.inputs.survey import RELATIVE
from catchlimit.methods import Method, for_assessments
from catchlimit.practices import GENERAL, PRACTICES, Practice
from catchlimit.results import Result
from stocks.documents import DocumentField
from stocks.pieces import InPieces, set_aside


class Edited(models.Model):
    """A record that several people may edit. Its revision exposes an edit of a stale copy."""

    revision = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        abstract = True


def practice_choices() -> list[tuple[str, str]]:
    return [(name, practice.title) for name, practice in PRACTICES.items()]


class Council(Edited):
    COUNCIL_PATH = "pk"  # every model that belongs to a council says how to reach it

    name = models.CharField(max_length=200)
    slug = models.SlugField(
        "short name", unique=True, help_text="For addresses and the API, such as safmc."
    )
    description = models.TextField(blank=True, max_length=2000)
    practice = models.CharField(
        "whose practice it follows",
        max_length=40,
        blank=True,
        default="",
        choices=practice_choices,
        help_text="This sets its default rule, and which methods are offered first.",
    )
    history = HistoricalRecords()

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("council", args=[self.slug])

    @property
    def council(self) -> Self:
        return self

    @property
    def follows(self) -> Practice:
        return PRACTICES.get(self.practice, GENERAL)


class Role(models.TextChoices):
    VIEWER = "viewer", "Viewer"
    ANALYST = "analyst", "Analyst"
    SSC = "ssc", "SSC member"
    MANAGER = "manager", "Manager"


class Membership(models.Model):
    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role, default=Role.VIEWER)
    history = HistoricalRecords()

    class Meta:
        ordering = ["user__username", "pk"]
        constraints = [models.UniqueConstraint(fields=["council", "user"], name="one_role_each")]

    def __str__(self) -> str:
        return f"{self.user} as {self.get_role_display()}"


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100, help_text="What will use it, such as “R on my laptop”.")
    digest = models.CharField(max_length=64, unique=True)  # the token itself is never stored
    prefix = models.CharField(max_length=12)  # enough of it to recognise
    created = models.DateTimeField(auto_now_add=True)
    last_used = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class Named(Edited):
    """Something whose name is unique within its council, whatever its letter case."""

    COUNCIL_PATH = "council"

    name = models.CharField(max_length=200)
    council: "models.ForeignKey[Council, Council]"
    council_id: int

    class Meta:
        abstract = True
        ordering = [Lower("name"), "pk"]
        constraints = [models.UniqueConstraint("council", Lower("name"), name="%(class)s_names")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        others = self._meta.base_manager.filter(council=self.council_id).exclude(pk=self.pk)
        if others.filter(name__iexact=self.name).exists():
            kind = self._meta.verbose_name
            raise ValidationError({"name": f"This council already has a {kind} of that name."})


class Complex(Named):
    council = models.ForeignKey(Council, models.PROTECT, related_name="complexes")
    description = models.TextField(blank=True, max_length=10_000)
    indicator = models.ForeignKey(
        "Stock",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="indicator stock",
        help_text="The member whose status stands for the whole complex.",
    )
    # A stock of its own, outside the complex, that holds the limits and catches of the whole.
    pool = models.OneToOneField(
        "Stock", models.SET_NULL, null=True, blank=True, editable=False, related_name="pool_of"
    )
    history = HistoricalRecords()

    class Meta(Named.Meta):
        verbose_name_plural = "complexes"

    def get_absolute_url(self) -> str:
        return reverse("complex", args=[self.pk])


class StockStatus(models.TextChoices):
    UNKNOWN = "unknown", "Unknown"
    NOT_OVERFISHED = "not_overfished", "Not overfished"
    APPROACHING = "approaching", "Approaching overfished"
    OVERFISHED = "overfished", "Overfished"
    REBUILDING = "rebuilding", "Rebuilding"


class Stock(Named):
    council = models.ForeignKey(Council, models.PROTECT, related_name="stocks")
    scientific_name = models.CharField(max_length=200, blank=True)
    other_names = models.CharField(max_length=300, blank=True, help_text="Search finds these too.")
    plan = models.CharField("fishery management plan", max_length=200, blank=True)
    is_target = models.BooleanField("target stock", default=True, help_text="Untick for bycatch.")
    status = models.CharField(max_length=20, choices=StockStatus, default=StockStatus.UNKNOWN)
    overfishing = models.BooleanField("subject to overfishing", null=True, blank=True)
    catch_unit = models.CharField(
        max_length=40,
        blank=True,
        choices=[(unit, unit) for unit in units.CATCH_UNITS],
        help_text="The unit that the stock is managed in. If empty, its first assessment's.",
    )
    complex = models.ForeignKey(
        Complex, models.SET_NULL, null=True, blank=True, related_name="stocks"
    )
    notes = models.TextField(blank=True, max_length=10_000)
    history = HistoricalRecords()

    def get_absolute_url(self) -> str:
        return reverse("stock", args=[self.pk])

    def clean(self) -> None:
        super().clean()
        if self.complex and self.complex.council_id != self.council_id:
            raise ValidationError({"complex": "Choose a complex of the stock's own council."})
        if self.complex and self.pk and Complex.objects.filter(pool=self).exists():
            raise ValidationError({"complex": f"{self} is a pooled catch, and cannot be a member."})
        if self.pk and (
            left := Complex.objects.filter(indicator=self).exclude(pk=self.complex_id or 0).first()
        ):
            raise ValidationError(
                {"complex": f"{self} is the indicator of {left}. Change that first."}
            )


def newest_of(rows: models.QuerySet[Any], stocks: Collection[int]) -> models.QuerySet[Any]:
    """For use as `pk__in`: each stock's last of these rows."""
    last = rows.filter(stock=models.OuterRef("pk")).order_by("-pk").values("pk")[:1]
    return Stock.objects.filter(pk__in=stocks).annotate(last=models.Subquery(last)).values("last")


class CautiousLimit(models.Model):
    """A catch limit that a person set for a stock with no data to compute one from."""

    COUNCIL_PATH = "stock__council"

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="cautious_limits")
    year = models.IntegerField(validators=[MinValueValidator(1976), MaxValueValidator(2500)])
    amount = models.FloatField("limit", validators=[MinValueValidator(0), MaxValueValidator(1e15)])
    catch_unit = models.CharField(
        "unit", max_length=40, choices=[(u, u) for u in units.CATCH_UNITS]
    )
    reason = models.TextField(max_length=10_000, help_text="What the number rests on.")
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.stock} in {self.year}"

    @property
    def council(self) -> Council:
        return self.stock.council

    def clean(self) -> None:
        if self.amount != self.amount:  # NaN passes both bounds
            raise ValidationError({"amount": "Give a number."})


class AssessmentQuerySet(models.QuerySet["Assessment"]):
    def listed(self) -> Self:
        return self.select_related("stock__council", "created_by").defer("data", "import_check")


class Assessment(Edited):
    """One version of an input, such as an assessment. What was read from it never changes."""

    COUNCIL_PATH = "stock__council"

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="assessments")
    version = models.PositiveIntegerField(editable=False)
    label = models.CharField(max_length=200, blank=True)
    notes = models.TextField(blank=True, max_length=10_000)
    is_alternative = models.BooleanField(
        "This is only a low or high state of nature",
        default=False,
        help_text="For a decision table. It does not take the place of the stock's assessment.",
    )
    data = DocumentField(editable=False)  # a catchlimit.assessment.Assessment
    import_check = DocumentField(editable=False)  # the Result of reference-points
    source = models.CharField(max_length=200, blank=True, editable=False)
    first_year = models.IntegerField(editable=False)
    catch_unit = models.CharField(max_length=40, editable=False)
    kind = models.CharField(max_length=20, editable=False)  # a key of assessment.KINDS
    matches_file = models.BooleanField(null=True, editable=False)  # None: nothing to compare with
    warning_count = models.PositiveIntegerField(editable=False)
    catch_only = models.BooleanField(
        default=False, editable=False, help_text="Catches, or an OFL from catches alone."
    )
    catch_version = models.PositiveIntegerField(
        null=True, editable=False, help_text="Of the catch history that a kept OFL came from."
    )
    outdated_reading = models.BooleanField(
        default=False, editable=False, help_text="Its reader or its unit has been corrected since."
    )
    read_with = DocumentField(
        null=True, editable=False, help_text="The settings for its files. 0.1.0 kept none."
    )
    corrected_by = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        editable=False,
        related_name="displaced",
        help_text="The version that holds the same files in their correct unit.",
    )
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    history = HistoricalRecords(
        excluded_fields=["data", "import_check", "read_with", "corrected_by"]
    )

    objects = AssessmentQuerySet.as_manager()

    class Meta:
        ordering = ["stock_id", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["stock", "version"], name="one_version_each")
        ]

    def __str__(self) -> str:
        return f"Version {self.version}: {self.label}" if self.label else f"Version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("assessment", args=[self.pk])

    @property
    def council(self) -> Council:
        return self.stock.council

    @classmethod
    def of(cls, data: assessment.Assessment, check: Result, **fields: object) -> Self:
        """Not yet saved."""
        return cls(
            data=data.model_dump(),
            import_check=check.model_dump(),
            source=data.source[:200],
            first_year=data.first_year,
            catch_unit=data.catch_unit,
            kind=data.kind,
            catch_only=data.catch_only,
            matches_file=check.document()["summary"].get("matches_file"),
            warning_count=len(check.warnings),
            **fields,
        )

    def clean(self) -> None:
        if self.is_alternative and self.kind != "population":
            problem = "A state of nature must have a population to project, and this has none."
            raise ValidationError({"is_alternative": problem})

    def load(self) -> assessment.Assessment:
        return assessment.Assessment.parse(self.data)

    @property
    def from_catches(self) -> bool:
        """A catch history, or the OFL that a data-poor method made of one."""
        return self.kind == "catches" or self.catch_only

    @property
    def is_survey(self) -> bool:
        return self.kind == "survey"

    @property
    def is_relative(self) -> bool:
        return self.catch_unit == RELATIVE

    @property
    def noun(self) -> str:
        return {"catches": "catch history", "survey": "survey"}.get(self.kind, "assessment")

    @property
    def best_tier(self) -> Literal[1, 2, 3]:
        """Of the risk policy, for advice that rests on it."""
        return 3 if self.from_catches else 2 if self.is_survey else 1

    @property
    def reading_notice(self) -> str:
        if not self.outdated_reading:
            return ""
        if correct := self.corrected_by:
            subject, unit = "", f"from {self.catch_unit} to {correct.catch_unit} "
            if correct.catch_unit == self.catch_unit:
                subject, unit = " of spawning biomass", ""
            return (
                f"This assessment's unit{subject} was corrected {unit}in version "
                f"{correct.version}. The numbers here still carry the wrong unit. A new run takes "
                "the correct one, also for any amount typed in its settings."
            )
        return (
            "This assessment's files were read by CatchLimit 0.1.0, and that reader has been "
            "corrected since. Reading them again makes a new version, whose numbers may differ."
        )

    @property
    def methods_of_its_kind(self) -> list[Method]:
        """Those that its council uses come first, in that council's order."""
        first = self.council.follows.methods
        fitting = [m for m in for_assessments().values() if self.kind in m.runs_on]
        return sorted(fitting, key=lambda m: first.index(m.name) if m.name in first else len(first))

    @cached_property
    def _contents(self) -> assessment.Assessment:
        return self.load()

    @cached_property
    def methods(self) -> list[Method]:
        """Those that can run on it, the most useful first."""
        fitting = self.methods_of_its_kind
        return [m for m in fitting if not (m.unsuited and m.unsuited(self._contents))]

    @property
    def offered_methods(self) -> tuple[list[Method], list[Method]]:
        """Those that its file was written for or that its council uses, and the rest."""
        own = [m for m in self.methods if m.made_for and m.made_for(self._contents)]
        usual = [m for m in self.methods if m.name in self.council.follows.methods and m not in own]
        first = [*own, *usual] or self.methods[:1]
        return first, [m for m in self.methods if m not in first]

    @property
    def is_kept_ofl(self) -> bool:
        return self.catch_only and self.kind != "catches"

    def supersedes(self, other: "Assessment") -> bool:
        """Neither a catch history nor an OFL made from one takes the place of an assessment.

        A survey takes only that of a survey, and a relative index only that of another.
        """
        if self.is_survey or other.is_survey or "members" in (self.kind, other.kind):
            is_alike = self.kind == other.kind and self.is_relative == other.is_relative
            return is_alike and self.version > other.version
        if self.is_alternative or other.is_alternative:  # states come in any order with their base
            return False
        if other.is_kept_ofl and not self.is_kept_ofl:
            return self.version > (other.catch_version or other.version)
        if self.is_kept_ofl:
            later = (self.catch_version or self.version) > (other.catch_version or other.version)
            return later and other.is_kept_ofl and self.source == other.source
        return self.from_catches == other.from_catches and self.version > other.version

    def newest(self) -> "Assessment | None":
        """This version, unless another supersedes it."""
        return next((v for v in self.stock.assessments.listed() if v.supersedes(self)), self)

    def check_result(self) -> Result:
        return Result.model_validate(self.import_check)


class PendingTable(InPieces):
    """An uploaded table, kept while its owner looks over the preview."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    stock = models.ForeignKey(Stock, models.CASCADE, null=True, related_name="+")  # or past limits
    name = models.CharField(max_length=255)
    details = DocumentField(default=dict)  # what else its form held
    created = models.DateTimeField(auto_now_add=True)
    compressed = models.BinaryField()

    def __str__(self) -> str:
        return self.name

    def files(self) -> dict[str, bytes]:
        return {self.name: zlib.decompress(self.whole(self.compressed))}

    def hold(self, name: str, content: bytes) -> None:
        self.name, self.compressed = name[-255:], zlib.compress(content, 3)
        set_aside([self], "compressed")
        self.save()


class AssessmentFile(InPieces):
    """A file exactly as it was uploaded."""

    COUNCIL_PATH = "assessment__stock__council"

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    compressed = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def council(self) -> Council:
        return self.assessment.council

    def content(self) -> bytes:
        return zlib.decompress(self.whole(self.compressed))


class Trend(models.Model):
    """An input's history, for showing. It is apart from `data`, on which runs and replays rest."""

    COUNCIL_PATH = "assessment__stock__council"

    assessment = models.OneToOneField(
        Assessment, models.CASCADE, primary_key=True, related_name="trend"
    )
    awaits_files = models.BooleanField(default=False, db_index=True)  # they may hold more than this
    summary = DocumentField()  # a catchlimit Status
    document = DocumentField()  # a catchlimit Past

    def __str__(self) -> str:
        return f"The history of input {self.pk}"
