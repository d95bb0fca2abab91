"""Advice is kept whole, as the library's documents, and again as rows that the database checks."""

from functools import cached_property
from typing import Any, Self

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from simple_history.models import HistoricalRecords

from catchlimit.advice import portions
from catchlimit.advice.recommend import Advice, Draft
from catchlimit.advice.specified import Specified
from catchlimit.display import year_spans
from catchlimit.formats.past_limits.records import NOT_ADOPTED
from catchlimit.rules.policy import RiskPolicy
from projections.models import Run
from psa.models import FinalScore, Finding
from stocks.documents import DocumentField
from stocks.models import Assessment, Council, Edited, Stock


class Signed(models.Model):
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)

    class Meta:
        abstract = True


class OfStock(models.Model):
    COUNCIL_PATH = "stock__council"

    stock: "models.ForeignKey[Stock, Stock]"

    class Meta:
        abstract = True

    @property
    def council(self) -> Council:
        return self.stock.council


class OfPortion(OfStock):
    """Of the whole stock, or of an area, a sector or both."""

    area: "models.CharField[str, str] | str"
    sector: "models.CharField[str, str]"
    year: "models.IntegerField[int, int]"

    class Meta:
        abstract = True

    @property
    def portion(self) -> str:
        return portions.key(self.area, self.sector)

    @property
    def portion_name(self) -> str:
        return portions.label(self.portion)


class Policy(Signed):
    """One version of a council's risk policy. It never changes, and the latest stands."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.PROTECT, related_name="policies")
    number = models.PositiveIntegerField()
    settings = DocumentField()
    note = models.CharField(max_length=2000, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "policies"
        constraints = [models.UniqueConstraint(fields=["council", "number"], name="policy_numbers")]

    def __str__(self) -> str:
        return f"Risk policy, version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("policy", args=[self.pk])

    @cached_property
    def rules(self) -> RiskPolicy:
        return RiskPolicy.parse({"sigma_floor": 0} | self.settings)  # 0.1.0 had no floor


class Stage(models.TextChoices):
    DRAFT = "draft", "Draft"
    SUBMITTED = "submitted", "With the SSC"
    RETURNED = "returned", "Sent back"
    ADOPTED = "adopted", "Adopted"
    SUPERSEDED = "superseded", "Superseded"


EDITABLE = (Stage.DRAFT, Stage.RETURNED)
DECIDED = (Stage.ADOPTED, Stage.SUPERSEDED)


class RecommendationQuerySet(models.QuerySet["Recommendation"]):
    def listed(self) -> Self:
        related = ("stock__council", "created_by", "adopted_by", "policy", "score")
        # A join would also be made to count them.
        run = Run.objects.filter(pk=OuterRef("run")).order_by()
        version = run.values(n=Coalesce("assessment__catch_version", "assessment__version"))
        return self.select_related(*related).annotate(input_version=Subquery(version))


class Recommendation(OfStock, Signed, Edited):
    stock = models.ForeignKey(Stock, models.PROTECT, related_name="recommendations")
    status = models.CharField(max_length=10, choices=Stage, default=Stage.DRAFT)
    run = models.ForeignKey(Run, models.PROTECT, related_name="recommendations")
    rebuilding_run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="+")
    policy = models.ForeignKey(Policy, models.PROTECT, related_name="+", editable=False)
    score = models.ForeignKey(
        FinalScore, models.PROTECT, null=True, related_name="+", editable=False
    )
    finding = models.ForeignKey(
        Finding, models.PROTECT, null=True, related_name="+", editable=False
    )
    survey = models.ForeignKey(  # that which gave the areas their shares
        Assessment, models.PROTECT, null=True, related_name="+", editable=False
    )
    settings = DocumentField(blank=True)  # a catchlimit Draft
    document = DocumentField(editable=False)  # a catchlimit Advice
    is_example = models.BooleanField(default=False, editable=False)
    adopted = models.DateTimeField(null=True, editable=False)
    adopted_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", editable=False
    )
    names = DocumentField(default=dict, editable=False)  # of what it cites, when it was adopted
    public_key = models.CharField(max_length=50, blank=True, db_index=True, editable=False)
    above_ofl = models.TextField(
        blank=True, editable=False, help_text="Empty unless an ABC is above the assessment's OFL."
    )
    history = HistoricalRecords(excluded_fields=["document", "names", "public_key", "above_ofl"])

    objects = RecommendationQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(status__in=DECIDED, adopted__isnull=False, adopted_by__isnull=False)
                | (~Q(status__in=DECIDED) & Q(adopted=None, public_key="")),
                name="only_adopted_advice_is_signed_or_public",
            )
        ]

    def __str__(self) -> str:
        return f"Recommendation {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk and Recommendation.objects.filter(pk=self.pk, status__in=DECIDED).exists():
            raise RuntimeError("An adopted recommendation cannot change.")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("recommendation", args=[self.pk])

    @cached_property
    def advice(self) -> Advice:
        return Advice.model_validate(self.document)

    @property
    def draft(self) -> Draft:
        return Draft.parse(self.settings)

    def current_names(self) -> dict[str, str]:
        """Those that people can edit."""
        member = self.adopted_by
        return {
            "stock": self.stock.name,
            "council": self.council.name,
            "input": str(self.run.assessment),
            "psa": str(self.score.version) if self.score else "",
            "adopter": (member.get_full_name() or member.username) if member else "",
        }

    @cached_property
    def called(self) -> dict[str, str]:
        return self.names or self.current_names()

    @property
    def standing_years(self) -> list[int]:
        """Those for which this is the ABC in force. A list should prefetch `years`."""
        return [year.year for year in self.years.all() if year.superseded_by_id is None]

    @property
    def partly_superseded(self) -> str:
        """The years that still stand, if others do not."""
        standing = self.standing_years if self.status == Stage.ADOPTED else []
        return year_spans(standing) if len(standing) < len(self.advice.years) else ""

    @property
    def editable(self) -> bool:
        return self.status in EDITABLE

    @property
    def decided(self) -> bool:
        return self.status in DECIDED

    @property
    def public_path(self) -> str:
        return reverse("public-report", args=[self.public_key]) if self.public_key else ""


class Act(models.TextChoices):
    COMMENTED = "commented", "commented"
    SUBMITTED = "submitted", "sent it to the SSC"
    RETURNED = "returned", "sent it back"
    WITHDRAWN = "withdrawn", "took it back"
    ADOPTED = "adopted", "adopted it"
    PUBLISHED = "published", "published it"
    UNPUBLISHED = "unpublished", "closed its public link"


class Comment(Signed):
    """A remark on a recommendation, or a step in its passage."""

    recommendation = models.ForeignKey(Recommendation, models.CASCADE, related_name="comments")
    act = models.CharField(max_length=20, choices=Act, default=Act.COMMENTED)
    text = models.TextField(max_length=10_000, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.created_by} {self.get_act_display()}"


class AdoptedYear(OfStock):
    """Advice is superseded year by year, so a new recommendation may overlap part of an old one."""

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="+")
    recommendation = models.ForeignKey(Recommendation, models.PROTECT, related_name="years")
    superseded_by = models.ForeignKey(Recommendation, models.PROTECT, null=True, related_name="+")
    year = models.IntegerField()
    ofl = models.FloatField(null=True)
    abc = models.FloatField()
    unit = models.CharField(max_length=40)
    areas = DocumentField(default=list)  # each with its name, ofl and abc
    members = DocumentField(default=list)  # each with its stock's id, name, ofl, abc and acl

    class Meta:
        ordering = ["year", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=Q(abc__gte=0) & (Q(ofl=None) | Q(ofl__gte=F("abc"))),
                name="abc_within_ofl",
            ),
            models.UniqueConstraint(
                fields=["stock", "year"], condition=Q(superseded_by=None), name="one_abc_stands"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.stock} in {self.year}"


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
    pending = DocumentField(null=True)  # catchlimit PastLimits

    class Meta:
        ordering = ["-pk"]
        verbose_name = "import"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("history-import", args=[self.pk])


class PastLimit(OfPortion):
    """History, kept as the file had it. It is never advice, so no ordering is enforced."""

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="past_limits")
    source = models.ForeignKey(HistoryImport, models.CASCADE, related_name="rows")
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

    class Meta:
        ordering = ["pk"]
        verbose_name = "imported limit"

    def __str__(self) -> str:
        return f"{self.stock} in {self.year}"

    @property
    def was_adopted(self) -> bool:
        return not any(NOT_ADOPTED in flag for flag in self.flags)


class PolicyTrial(Signed):
    """Every stock run again, under the present policy and under another."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.PROTECT, related_name="policy_trials")
    policy = models.ForeignKey(Policy, models.PROTECT, related_name="+")
    settings = DocumentField()  # of the policy tried
    cases = DocumentField(default=list)  # each with its stock, first year, and both runs and P*
    runs = models.ManyToManyField(Run, related_name="+")
    left_out = DocumentField(default=list)  # sentences

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Policy trial {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("policy-trial", args=[self.pk])
