from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse
from django.utils import timezone
from simple_history.models import HistoricalRecords

from catchlimit.records import parse_record
from catchlimit.vulnerability import analysis as documents
from catchlimit.vulnerability import frameworks
from catchlimit.vulnerability.analysis import DEFAULT_THRESHOLDS, StockScores
from catchlimit.vulnerability.frameworks import Framework
from stocks.documents import DocumentField
from stocks.models import Council, Named, Stock
from stocks.pieces import InPieces


class CustomFramework(Named):
    council = models.ForeignKey(Council, models.PROTECT, related_name="frameworks")
    definition = DocumentField(editable=False)  # a Framework, less its name
    history = HistoricalRecords()

    class Meta(Named.Meta):
        verbose_name = "framework"

    def get_absolute_url(self) -> str:
        return reverse("psa-framework", args=[self.pk])

    def load(self) -> Framework:
        values = self.definition | {"key": "custom", "name": self.name}
        return parse_record(Framework, values, "The framework")


def default_thresholds() -> list[float]:
    return list(DEFAULT_THRESHOLDS)


def undivided() -> list[str]:
    return [""]


class Analysis(Named):
    """One fishery's PSA. It can always be edited; a Version is what stays fixed."""

    council = models.ForeignKey(Council, models.PROTECT, related_name="analyses")
    notes = models.TextField(blank=True, max_length=5000, help_text="Every result repeats these.")
    built_in = models.CharField("framework", max_length=20, blank=True)  # or else a custom one
    custom_framework = models.ForeignKey(
        CustomFramework, models.PROTECT, null=True, blank=True, related_name="analyses"
    )
    weights = DocumentField(default=dict, blank=True)
    thresholds = DocumentField(default=default_thresholds)
    sectors = DocumentField(default=undivided)
    # Sentences on what a fault in an earlier release may have spoiled, until someone has looked.
    to_check = DocumentField(default=list, blank=True, editable=False)
    history = HistoricalRecords(excluded_fields=["to_check"])

    class Meta(Named.Meta):
        verbose_name = "vulnerability analysis"
        verbose_name_plural = "vulnerability analyses"

    def get_absolute_url(self) -> str:
        return reverse("psa", args=[self.pk])

    def framework(self) -> Framework:
        custom = self.custom_framework
        return custom.load() if custom else frameworks.built_in(self.built_in)

    def document(self, stocks: list[object]) -> documents.Analysis:
        values = {name: getattr(self, name) for name in ("name", "notes", "weights", "thresholds")}
        values |= {"framework": self.framework(), "stocks": stocks}
        return parse_record(documents.Analysis, values, "The analysis", by_field=not stocks)


class OfAnalysis(models.Model):
    COUNCIL_PATH = "analysis__council"

    analysis: "models.ForeignKey[Analysis, Analysis]"

    class Meta:
        abstract = True

    @property
    def council(self) -> Council:
        return self.analysis.council


class Entry(OfAnalysis):
    """A stock in an analysis, with all its scores. It need not be one of the council's stocks."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="entries")
    stock = models.ForeignKey(Stock, models.SET_NULL, null=True, related_name="psa_entries")
    name = models.CharField(max_length=200)  # copied from `data`, to sort and search by
    data = DocumentField()  # a StockScores
    revision = models.PositiveIntegerField(default=1)  # of its details; each score guards itself

    class Meta:
        ordering = ["pk"]
        verbose_name = "score sheet"
        constraints = [models.UniqueConstraint(fields=["analysis", "stock"], name="one_sheet_each")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("psa-sheet", args=[self.pk])

    def load(self) -> StockScores:
        return StockScores.model_validate(self.data)

    def put(self, scores: StockScores) -> None:
        self.name, self.data = scores.name, scores.model_dump(mode="json", exclude_defaults=True)


class Change(OfAnalysis):
    """One line of an analysis's history of scores."""

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="changes")
    entry = models.ForeignKey(Entry, models.SET_NULL, null=True, related_name="changes")
    cell = models.CharField(max_length=200, blank=True)
    text = models.TextField()
    who = models.ForeignKey(User, models.PROTECT, related_name="+")
    when = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.text


class RoundStatus(models.TextChoices):
    OPEN = "open", "Members are scoring"
    CLOSED = "closed", "Awaiting consensus"
    AGREED = "agreed", "Consensus recorded"
    ABANDONED = "abandoned", "Abandoned"


UNDER_WAY = (RoundStatus.OPEN, RoundStatus.CLOSED)


class Round(OfAnalysis):
    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="rounds")
    number = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=RoundStatus, default=RoundStatus.OPEN)
    panel = models.ManyToManyField(User, related_name="+")
    entries = models.ManyToManyField(Entry, related_name="rounds")
    decisions = DocumentField(default=dict)  # a Score for each disputed cell settled so far
    opened = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["analysis"],
                condition=models.Q(status__in=UNDER_WAY),
                name="one_round_at_once",
            )
        ]

    def __str__(self) -> str:
        return f"Round {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("psa-round", args=[self.pk])


class Ballot(models.Model):
    """One member's own scores of one stock. Nobody else sees them while the round is open."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="ballots")
    member = models.ForeignKey(User, models.PROTECT, related_name="+")
    entry = models.ForeignKey(Entry, models.CASCADE, related_name="ballots")
    scores = DocumentField(default=dict)  # a Score for each cell

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["round", "member", "entry"], name="one_ballot")
        ]

    def __str__(self) -> str:
        return f"{self.member} on {self.entry}"


class Version(OfAnalysis):
    """An analysis as it stood when finalised, framework and all. It never changes."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    note = models.CharField(max_length=500, blank=True)
    document = DocumentField()  # a catchlimit Analysis
    links = DocumentField()  # for each of its stocks, [entry id, stock id]
    complexes = DocumentField(default=list, blank=True)  # the fields of each grouping.Complex
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-pk"]
        verbose_name = "finalised version"
        constraints = [
            models.UniqueConstraint(fields=["analysis", "number"], name="one_number_each")
        ]

    def __str__(self) -> str:
        return f"{self.analysis}, version {self.number}"

    def get_absolute_url(self) -> str:
        return f"{self.analysis.get_absolute_url()}?version={self.number}"


class FinalScore(models.Model):
    """A stock's overall result in a version: what advice cites."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="scores")
    stock = models.ForeignKey(Stock, models.PROTECT, related_name="final_scores")
    vulnerability = models.FloatField(null=True)
    vulnerability_class = models.CharField(max_length=20)
    framework = models.CharField(max_length=500)
    modified = models.BooleanField(default=False)  # the framework is a council's own

    class Meta:
        ordering = ["-pk"]
        verbose_name = "finalised vulnerability score"

    def __str__(self) -> str:
        return f"{self.stock}: {self.vulnerability_class}"


class FindingKind(models.TextChoices):
    ECOSYSTEM_COMPONENT = "ecosystem_component", "Ecosystem component"
    DE_MINIMIS = "de_minimis", "De minimis"
    IN_THE_FISHERY = "in_the_fishery", "Stays in the fishery"


class Finding(models.Model):
    """A person's decision on whether a stock needs a catch limit. The latest one stands."""

    COUNCIL_PATH = "stock__council"

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="findings")
    kind = models.CharField("decision", max_length=20, choices=FindingKind)
    reason = models.TextField(max_length=5000)
    review_date = models.DateField(help_text="When to look at this again.")
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.stock}: {self.get_kind_display()}"

    @property
    def council(self) -> Council:
        return self.stock.council

    @property
    def overdue(self) -> bool:
        return self.review_date < timezone.localdate()


class PendingImport(InPieces):
    """Uploaded files, kept while their owner looks over the preview."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    zipped = models.BinaryField()
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Import {self.pk}"
