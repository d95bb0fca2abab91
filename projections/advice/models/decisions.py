"""The policy, and the ABCs that are recommended under it."""

from functools import cached_property
from typing import Any, Self

from django.contrib.auth.models import User
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit.advice.advised import Advice
from catchlimit.advice.draft import Draft
from catchlimit.display import year_spans
from catchlimit.rules.policy import RiskPolicy
from projections.advice.models.common import OfStock, Signed
from projections.models import Run, RunInput
from psa.models import FinalScore, Finding
from stocks.documents import DocumentField
from stocks.models import Assessment, Council, Edited, Stock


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
        catches = RunInput.objects.filter(run=OuterRef("run"), assessment__kind="catches")
        return self.select_related(*related).annotate(
            input_version=Subquery(version),
            catches_version=Subquery(catches.values("assessment__version")[:1]),
        )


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
    max_abc = models.FloatField(null=True)
    reduction_reason = models.TextField(blank=True, default="")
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


class Attachment(models.Model):
    """Keeps a run whose tables are in a report from being deleted."""

    COUNCIL_PATH = "run__council"

    recommendation = models.ForeignKey(Recommendation, models.CASCADE, related_name="attachments")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "recommendations"  # as named to someone who would delete the run

    def __str__(self) -> str:
        return f"Run {self.run_id} in recommendation {self.recommendation_id}"
