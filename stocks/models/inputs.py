"""The versions of what is known of a stock, and the files that they were read from."""

import zlib
from collections.abc import Collection
from functools import cached_property
from typing import Literal, Self

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Cast
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit.inputs import assessment
from catchlimit.inputs.survey import RELATIVE
from catchlimit.methods import Method, for_assessments
from catchlimit.results import Result
from stocks.documents import DocumentField, Encoded
from stocks.models.councils import Council, Edited
from stocks.models.stocks import Stock
from stocks.pieces import InPieces, InputField, set_aside


class AssessmentQuerySet(models.QuerySet["Assessment"]):
    def listed(self) -> Self:
        return self.select_related("stock__council", "created_by").defer("data", "import_check")


class Assessment(Edited, InPieces):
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
    data = InputField(editable=False)  # a catchlimit.assessment.Assessment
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
        excluded_fields=["data", "import_check", "read_with", "corrected_by", "next_piece"]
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

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """The documents were checked as they were read, and may be very long."""
        super().clean_fields({*(exclude or ()), "data", "import_check"})

    def clean(self) -> None:
        if self.is_alternative and self.kind != "population":
            problem = "A state of nature must have a population to project, and this has none."
            raise ValidationError({"is_alternative": problem})

    def load(self) -> assessment.Assessment:
        return assessment.Assessment.parse(self.data)

    def file_contents(self) -> dict[str, bytes]:
        """As they were uploaded, by name."""
        return {file.name: file.content() for file in self.files.all()}

    def stored_data(self) -> Encoded:
        """Its column, which a record may copy only if it protects this one from being deleted."""
        column = Cast("data", models.TextField())
        return Encoded(Assessment.objects.values_list(column, flat=True).get(pk=self.pk))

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
