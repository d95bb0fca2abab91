"""What the records of advice share."""

from django.contrib.auth.models import User
from django.db import models

from catchlimit.advice import portions
from stocks.models import Council, Stock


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
