"""A council, and who may act in it."""

from typing import Self

from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit.practices import GENERAL, PRACTICES, Practice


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
