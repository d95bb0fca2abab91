import zlib
from datetime import timedelta
from functools import cached_property
from typing import Any, Self

from django.conf import settings as django_settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from catchlimit import methods, releases
from catchlimit.methods.shared import ceilings
from catchlimit.results import Result
from stocks.documents import DocumentField
from stocks.models import Assessment, Council, Stock
from stocks.pieces import InPieces, InputField


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class RunQuerySet(models.QuerySet["Run"]):
    def listed(self) -> Self:
        heavy = ("inputs", "settings", "result", "assessment__data", "assessment__import_check")
        return self.select_related("council", "stock", "assessment", "created_by").defer(*heavy)

    def with_table(self, name: str) -> Any:
        """Each with just that table of its result, as `table`, since a batch may be large."""
        light = self.select_related("stock").defer("inputs", "result")
        return light.annotate(table=models.F(f"result__tables__{name}"))

    def giving_limits(self) -> Self:
        """Finished runs with an ABC, less those whose P* can serve only for comparison."""
        lawful = models.Q(summary__p_star__lt=0.5) | models.Q(summary__p_star=None)
        finished = self.filter(status=Status.SUCCEEDED, is_trial=False)
        return finished.filter(lawful, method__in=list(methods.adoptable()))


class Run(models.Model):
    """This row is the truth about a job. A message only wakes a worker, which then reads it."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.PROTECT, related_name="runs")
    stock = models.ForeignKey(Stock, models.PROTECT, related_name="runs")
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="runs")
    method = models.CharField(max_length=40)
    label = models.CharField(max_length=200, blank=True)
    is_trial = models.BooleanField(default=False)  # a what-if, so never its stock's latest word
    # Frozen at submission, with every default filled in, so that no later edit changes a run.
    inputs = InputField()
    settings = DocumentField()
    software_version = models.CharField(max_length=100, blank=True)  # of the worker that ran it

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0)
    result = DocumentField(null=True)  # a catchlimit.results.Result
    # While it runs: its headline, key figures and warnings, if the rest takes much longer.
    early_result = DocumentField(null=True)
    # Copied from the result, so that lists need not load it.
    headline = models.TextField(blank=True)
    summary = DocumentField(default=dict)
    warning_count = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)

    attempt = models.PositiveSmallIntegerField(default=0)
    lease_expires = models.DateTimeField(null=True)
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)
    turn_taken = models.DateTimeField(null=True)  # when it took a worker's main lane
    set_aside = models.DateTimeField(null=True)  # when it proved too long for a side lane

    objects = RunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        # All that `jobs/turns.py` or a search reads. SQLite would read through the rows' documents.
        indexes = [
            models.Index(fields=["council", "turn_taken"], name="turns_of_a_council"),
            models.Index(
                fields=["status", "council", "created_by", "is_trial", "set_aside", "attempt"],
                name="waiting_runs",
            ),
            models.Index(
                fields=["council", "-id", "stock", "created_by", "method", "label"],
                name="searching_runs",
            ),
        ]

    def __str__(self) -> str:
        return f"Run {self.pk}: {self.label or self.method_title}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def method_title(self) -> str:
        return methods.get(self.method).title

    @property
    def unfinished(self) -> bool:
        return self.status in UNFINISHED

    @property
    def poll_milliseconds(self) -> int:
        """How soon its page asks again: a short run shows at once, and a long one costs little."""
        waited = (timezone.now() - self.created).total_seconds()
        return round(min(max(50 * waited, 250 if self.early_result else 80), 2000))

    @property
    def above_ofl(self) -> str:
        """A sentence, if an ABC is above the OFL of the estimated stock or the file's own."""
        return str(self.summary.get("above_ofl") or "")

    def warnings(self, of_result: list[str]) -> list[str]:
        """With that sentence, which a result of 0.1.0 lacks."""
        lacking = self.above_ofl and self.predates_corrections
        return [f"{self.above_ofl} {ceilings.OVERFISHING}", *of_result] if lacking else of_result

    @property
    def predates_corrections(self) -> bool:
        return releases.is_before(self.software_version, "0.2.0")

    @cached_property
    def corrections(self) -> list[str]:
        """What has been corrected since it ran."""
        if self.status != Status.SUCCEEDED:
            return []
        reasons = [version.reading_notice for version in self._versions if version.outdated_reading]
        corrected = self.assessment.kind == "population" or self.method == "control-rule"
        if self.predates_corrections and corrected:
            reasons.append(
                "CatchLimit 0.1.0 computed this run, and its method has been corrected since. The "
                "numbers here stay as they were; a new run may give others."
            )
            if self.method == "buffer-evaluation":
                reasons.append(
                    "Its chances “in a year” are averages over all its years. The chance in the "
                    "first years may be higher: see “Year by year”."
                )
        return reasons

    @property
    def reasons_to_run_again(self) -> list[str]:
        is_off_centre = self.above_ofl and self.settings.get("start_centre") == "median"
        if is_off_centre and not self.predates_corrections:
            centred = "Running it again centres the errors on the OFL of the estimated stock."
            return [*self.corrections, centred]
        return self.corrections

    @property
    def outdated_input(self) -> str:
        """A sentence, if a later version supersedes one that it ran on."""
        return " ".join(filter(None, [self.off_base, *map(self._outdated, self._versions)]))

    @property
    def off_base(self) -> str:
        if not self.assessment.is_alternative:
            return ""
        return f"Run {self.pk} is of a state of nature, and not of the base assessment."

    @property
    def _versions(self) -> list[Assessment]:
        return [self.assessment, *self.other_versions().values()]

    def _outdated(self, own: Assessment) -> str:
        newest = own.newest()
        if newest is None or newest == own:
            return ""
        used = f"version {own.version}"
        if own.catch_version:
            used = f"an OFL from the catches of version {own.catch_version}"
        return f"Run {self.pk} used {used}. There is a newer {newest.noun}: {newest}."

    @property
    def can_run_again(self) -> bool:
        return bool(self.reasons_to_run_again)

    def load_result(self) -> Result | None:
        return Result.model_validate(self.result) if self.result else None

    def load_early_result(self) -> Result | None:
        is_due = self.unfinished and self.early_result
        return Result.model_validate(self.early_result) if is_due else None

    def other_versions(self) -> dict[str, Assessment]:
        """Its inputs besides `assessment`, by role."""
        if not methods.get(self.method).roles:
            return {}
        others = self.others.select_related("assessment").defer("data")
        return {other.role: other.assessment for other in others}

    def other_documents(self) -> dict[str, Any]:
        return {other.role: other.data for other in self.others.all()}


class RunInput(models.Model):
    """An input that a run takes besides its `assessment`."""

    COUNCIL_PATH = "run__council"

    run = models.ForeignKey(Run, models.CASCADE, related_name="others")
    role = models.CharField(max_length=40)
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="+")
    data = InputField()  # frozen, like the run's own

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "runs"  # as named to someone who would delete the assessment
        constraints = [models.UniqueConstraint(fields=["run", "role"], name="one_input_a_role")]

    def __str__(self) -> str:
        return f"{self.role} of run {self.run_id}"


class BufferStudy(models.Model):
    """Buffer evaluations submitted together, with the vulnerability scores of that moment."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.PROTECT, related_name="buffer_studies")
    settings = DocumentField()
    runs = models.ManyToManyField(Run, related_name="+")
    vulnerabilities = DocumentField(default=dict)  # by the id of each run
    unassessed = DocumentField(default=dict)  # the vulnerability of other stocks, by name
    left_out = DocumentField(default=list)  # sentences
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "buffer studies"

    def __str__(self) -> str:
        return f"buffer study {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])


class ImportJob(models.Model):
    """A call of an importer (`stocks/importing.py`), waiting for a worker or done by one."""

    COUNCIL_PATH = "council"

    council = models.ForeignKey(Council, models.CASCADE, related_name="import_jobs")
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0)
    error = models.TextField(blank=True)
    address = models.CharField(max_length=200, blank=True)  # of the page that shows its outcome
    attempt = models.PositiveSmallIntegerField(default=0)
    lease_expires = models.DateTimeField(null=True)
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    finished = models.DateTimeField(null=True)
    result = DocumentField(default=dict)  # the ids of what it made
    records = DocumentField(default=dict)  # arguments that are records: each one's model and id
    arguments = DocumentField(default=dict)  # the rest

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("import-job", args=[self.pk])

    @property
    def unfinished(self) -> bool:
        return self.status in UNFINISHED

    @property
    def no_worker(self) -> bool:
        lease = timedelta(seconds=django_settings.RUN_LEASE_SECONDS)
        return self.unfinished and not Worker.objects.filter(last_seen__gt=Now() - lease).exists()


class ImportFile(InPieces):
    """An upload, kept until its job is over."""

    job = models.ForeignKey(ImportJob, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    compressed = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def content(self) -> bytes:
        return zlib.decompress(self.whole(self.compressed))


class Worker(models.Model):
    """A sign of life, so that the site can say when nobody will compute a run."""

    name = models.CharField(max_length=300, primary_key=True)
    last_seen = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
