"""A council's stocks and complexes."""

from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit import units
from stocks.models.councils import Council, Edited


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
