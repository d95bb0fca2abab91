"""A council's scorecards, and each stock's scores on them."""

from functools import cached_property

from django.db import models
from django.urls import reverse
from simple_history.models import HistoricalRecords

from catchlimit.advice.judgement import Cited
from catchlimit.rules.scorecards import Card, Judgement
from projections.advice.models.common import OfStock, Signed
from stocks.documents import DocumentField
from stocks.models import Council, Named, Stock


class Scorecard(Named):
    council = models.ForeignKey(Council, models.PROTECT, related_name="scorecards")
    description = models.TextField(blank=True, max_length=2000)
    settings = DocumentField()  # a catchlimit Card
    history = HistoricalRecords()

    def get_absolute_url(self) -> str:
        return reverse("scorecard", args=[self.pk])

    @property
    def card(self) -> Card:
        return Card.parse(self.settings)


class Scoring(OfStock, Signed):
    """It never changes, even when its card does. For each card, a stock's latest stands."""

    stock = models.ForeignKey(Stock, models.PROTECT, related_name="scorings")
    scorecard = models.ForeignKey(Scorecard, models.PROTECT, related_name="scorings")
    document = DocumentField()  # a catchlimit Judgement

    class Meta:
        ordering = ["-pk"]
        verbose_name = "scoring"

    def __str__(self) -> str:
        return f"{self.stock} on “{self.judgement.title}”"

    def get_absolute_url(self) -> str:
        return reverse("stock-scorecards", args=[self.stock_id])

    @cached_property
    def judgement(self) -> Judgement:
        return Judgement.model_validate(self.document)

    @cached_property
    def cited(self) -> Cited:
        """Whether it sets the rule is a matter of today's policy, and not of the day's scores."""
        card = self.scorecard.card
        return Cited(
            id=self.pk,
            scorecard=self.scorecard_id,
            judgement=self.judgement.model_copy(update={"sets_rule": card.sets_rule}),
            is_outdated=not card.still_gives(self.judgement),
        )
