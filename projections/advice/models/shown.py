"""What is kept only so that pages can show it."""

from django.db import models

from projections.advice.models.decisions import Recommendation
from stocks.documents import DocumentField
from stocks.models import Stock


class Background(models.Model):
    """What the story in an ABC report drew on when it was adopted, besides its run's own inputs."""

    COUNCIL_PATH = "recommendation__stock__council"

    recommendation = models.OneToOneField(
        Recommendation, models.CASCADE, primary_key=True, related_name="background"
    )
    document = DocumentField()  # a story.Setting

    def __str__(self) -> str:
        return f"The background of recommendation {self.pk}"


class Glance(models.Model):
    """What the home page sorts, counts and plots of a stock. It can always be worked out again."""

    COUNCIL_PATH = "stock__council"

    stock = models.OneToOneField(Stock, models.CASCADE, primary_key=True, related_name="glance")
    day = models.DateField()  # on which it was, since advice ends and findings fall due
    group = models.PositiveSmallIntegerField()  # a glances.Group
    urgent = models.TextField()  # topics that need attention, one on each line
    other = models.TextField()
    catch_share = models.FloatField(null=True)
    year = models.IntegerField(null=True)  # of its status
    biomass_ratio = models.FloatField(null=True)
    fishing_ratio = models.FloatField(null=True)
    below_threshold = models.BooleanField()

    def __str__(self) -> str:
        return f"Stock {self.pk} at a glance"


class Change(models.Model):
    """A stock whose glance is out of date. Writers only add rows, so none waits for another."""

    COUNCIL_PATH = "stock__council"

    stock = models.ForeignKey(Stock, models.CASCADE, related_name="+", db_constraint=False)

    def __str__(self) -> str:
        return f"A change to stock {self.stock_id}"
