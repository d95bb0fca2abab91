import django_filters
from django.db.models import QuerySet

from projections.advice.models import Recommendation, Stage
from stocks.filters import ByStock, containing, id_filter


class ByStockAndCouncil(ByStock):
    council = django_filters.CharFilter("stock__council__slug")


class ByStockAndYear(ByStockAndCouncil):
    year = django_filters.NumberFilter(min_value=0, max_value=9999, decimal_places=0)


class PaybackFilter(ByStockAndYear):
    stands = django_filters.BooleanFilter()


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
    year = django_filters.NumberFilter(
        method="standing_in", label="In force in", min_value=0, max_value=9999, decimal_places=0
    )

    def standing_in(
        self, queryset: QuerySet[Recommendation], name: str, year: int
    ) -> QuerySet[Recommendation]:
        return queryset.filter(years__year=year, years__superseded_by=None)

    def by_words(
        self, queryset: QuerySet[Recommendation], name: str, words: str
    ) -> QuerySet[Recommendation]:
        return containing(queryset, words, "stock__name")
