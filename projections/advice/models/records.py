"""ACLs, the catches against them, and imported history."""

from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from simple_history.models import HistoricalRecords

from catchlimit.advice.specified import Specified
from catchlimit.formats.past_limits.records import NOT_ADOPTED
from projections.advice.models.common import OfPortion, Signed
from projections.advice.models.decisions import Recommendation
from stocks.documents import DocumentField, PackedField
from stocks.models import Council, Edited, Stock


class Specification(Signed):
    """The ACLs and ACTs that a manager set at one time. It never changes."""

    COUNCIL_PATH = "recommendation__stock__council"

    recommendation = models.ForeignKey(
        Recommendation, models.PROTECT, related_name="specifications"
    )
    settings = DocumentField()  # catchlimit Choices
    document = DocumentField()  # a catchlimit Specified

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Specification {self.pk}"

    @cached_property
    def specified(self) -> Specified:
        return Specified.model_validate(self.document)


class Limit(OfPortion):
    """An ACL stands until a manager sets another, even once its ABC has been superseded."""

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="+")
    specification = models.ForeignKey(Specification, models.PROTECT, related_name="limits")
    stands = models.BooleanField(default=True)
    year = models.IntegerField()
    sector = models.CharField(max_length=100, blank=True)  # empty for all of them
    area = models.CharField(max_length=100, blank=True, default="")  # likewise
    ofl = models.FloatField(null=True)  # the whole stock's or the area's, like the ABC
    abc = models.FloatField()  # after phase-in and carry-over
    phase_in = models.FloatField(default=0)
    carry_over = models.FloatField(default=0)
    payback = models.FloatField(default=0)
    acl = models.FloatField()
    act = models.FloatField()
    unit = models.CharField(max_length=40)

    class Meta:
        ordering = ["year", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=(Q(ofl=None) | Q(ofl__gte=F("abc")))
                & Q(abc__gte=F("acl"), acl__gte=F("act"), act__gte=0),
                name="limits_in_order",
            ),
            models.UniqueConstraint(
                fields=["stock", "year", "sector", "area"],
                condition=Q(stands=True),
                name="one_acl_stands",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.stock} in {self.year}"


class Payback(OfPortion):
    """An amount taken off one year's ACL, to answer one year's overage. It stands with that ACL."""

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="+")
    specification = models.ForeignKey(Specification, models.PROTECT, related_name="paybacks")
    stands = models.BooleanField(default=True)
    year = models.IntegerField(help_text="Whose ACL it was taken from.")
    sector = models.CharField(max_length=100, blank=True)
    area = models.CharField(max_length=100, blank=True, default="")
    overage_year = models.IntegerField(null=True, help_text="Null where none was recorded.")
    amount = models.FloatField()
    unit = models.CharField(max_length=40)

    class Meta:
        ordering = ["year", "pk"]

    def __str__(self) -> str:
        return f"{self.portion_name} in {self.year}"


class Monitoring(models.TextChoices):
    GOOD = "good", "Good: landings and discards are counted, in every fleet"
    FAIR = "fair", "Fair: part of the catch is estimated"
    POOR = "poor", "Poor: much of the catch is estimated or unreported"


class Catch(OfPortion, Edited):
    stock = models.ForeignKey(Stock, models.PROTECT, related_name="catches")
    year = models.IntegerField(validators=[MinValueValidator(1900), MaxValueValidator(9999)])
    sector = models.CharField(max_length=100, blank=True, help_text="Empty for all sectors.")
    area = models.CharField(
        max_length=100, blank=True, default="", help_text="Empty for all areas."
    )
    amount = models.FloatField(
        "catch",
        validators=[MinValueValidator(0), MaxValueValidator(1e15)],
        help_text="All that the limit counts: landings, and dead discards too unless it says not.",
    )
    unit = models.CharField(max_length=40)
    complete = models.BooleanField(
        "this is the whole year's catch", default=True, help_text="Untick for the catch so far."
    )
    monitoring = models.CharField(max_length=10, choices=Monitoring)
    note = models.TextField(max_length=5000, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["-year", "area", "sector", "pk"]
        verbose_name = "recorded catch"
        verbose_name_plural = "recorded catches"
        constraints = [
            models.UniqueConstraint(
                fields=["stock", "year", "sector", "area"], name="one_catch_each"
            ),
            models.CheckConstraint(condition=Q(amount__gte=0), name="catch_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{self.portion_name} in {self.year}"

    def get_absolute_url(self) -> str:
        return reverse("accountability", args=[self.stock_id])

    def clean(self) -> None:
        if self.amount != self.amount:  # NaN passes both bounds
            raise ValidationError({"amount": "Give a number."})
        if self.complete and isinstance(self.year, int) and self.year > timezone.localdate().year:
            problem = f"{self.year} has not begun. Check the year, or mark the catch as incomplete."
            raise ValidationError({"year": problem})


class HistoryImport(Signed):
    """A file of past limits. It has no rows until its owner has said which stock is which."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.PROTECT, related_name="history_imports")
    name = models.CharField(max_length=255)
    notes = DocumentField(default=list)
    added_stocks = DocumentField(null=True)  # the ids of those that it made; 0.1.0 kept none
    attempt = models.BigIntegerField(default=0, editable=False)  # the one that confirmed it
    pending = PackedField(null=True)  # catchlimit PastLimits

    class Meta:
        ordering = ["-pk"]
        verbose_name = "import"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("history-import", args=[self.pk])


class _Confirmed(models.Manager["PastLimit"]):
    def get_queryset(self) -> models.QuerySet["PastLimit"]:
        return super().get_queryset().filter(attempt=models.F("source__attempt"))


class PastLimit(OfPortion):
    """History, kept as the file had it. It is never advice, so no ordering is enforced.

    A file can have too many rows for one transaction. So they are written ahead, even of their
    stocks, and count only while their import exists and has their `attempt`.
    """

    stock = models.ForeignKey(
        Stock, models.PROTECT, related_name="past_limits", db_constraint=False
    )
    source = models.ForeignKey(
        HistoryImport, models.DO_NOTHING, related_name="rows", db_constraint=False
    )
    attempt = models.BigIntegerField(default=0, editable=False)
    year = models.IntegerField()
    sector = models.CharField(max_length=200, blank=True)
    area = ""  # an import keeps an area as a sector, or as a stock of its own
    ofl = models.FloatField(null=True)
    abc = models.FloatField(null=True)
    acl = models.FloatField(null=True)
    act = models.FloatField(null=True)
    limit = models.FloatField(null=True, help_text="Where the file says only “ABC or ACL”.")
    catch = models.FloatField(null=True)
    partial = models.BooleanField(default=False, help_text="The catch is not yet the whole year's.")
    unit = models.CharField(max_length=40)
    flags = DocumentField(default=list)

    objects = _Confirmed()
    written = models.Manager["PastLimit"]()  # also those that do not count

    class Meta:
        ordering = ["pk"]
        verbose_name = "imported limit"
        base_manager_name = "objects"

    def __str__(self) -> str:
        return f"{self.stock} in {self.year}"

    @property
    def was_adopted(self) -> bool:
        return not any(NOT_ADOPTED in flag for flag in self.flags)
