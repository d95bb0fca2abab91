import django_filters
from django.db.models import QuerySet

from projections.advice.models import Recommendation, Stage
from stocks.filters import ByStock, containing, id_filter


class ByStockAndCouncil(ByStock):
    council = django_filters.CharFilter("stock__council__slug")


class ByStockAndYear(ByStockAndCouncil):
    year = django_filters.NumberFilter(min_value=0, max_value=9999, decimal_places=0)


class PastLimitFilter(ByStockAndYear):
    source = id_filter("source")


class SpecificationFilter(django_filters.FilterSet):
    recommendation = id_filter("recommendation")
    stock = id_filter("recommendation__stock")


class RecommendationFilter(ByStockAndCouncil):
    q = django_filters.CharFilter(method="by_words", label="Stock")
    status = django_filters.ChoiceFilter(
        choices=Stage.choices, empty_label="Any status", label="Status"
    )

    def by_words(
        self, queryset: QuerySet[Recommendation], name: str, words: str
    ) -> QuerySet[Recommendation]:
        return containing(queryset, words, "stock__name")
