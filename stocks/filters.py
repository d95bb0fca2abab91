"""Filters that a list page and its API route share."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from stocks.models import Assessment, Complex, Membership, Stock, StockStatus


def id_filter(field: str) -> django_filters.NumberFilter:
    """Not a choice of rows, whose refusal would tell an outsider which ids exist."""
    return django_filters.NumberFilter(field, min_value=0, max_value=10**18, decimal_places=0)


class StockFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(method="by_words", label="Name or plan")
    council = django_filters.CharFilter("council__slug")
    complex = id_filter("complex")
    status = django_filters.ChoiceFilter(choices=StockStatus.choices, empty_label="Any status")

    class Meta:
        model = Stock
        fields = ["name", "plan", "is_target"]

    def by_words(self, queryset: QuerySet[Stock], name: str, words: str) -> QuerySet[Stock]:
        return containing(queryset, words, "name", "scientific_name", "other_names", "plan")


class ComplexFilter(django_filters.FilterSet):
    council = django_filters.CharFilter("council__slug")

    class Meta:
        model = Complex
        fields = ["name"]


class AssessmentFilter(django_filters.FilterSet):
    council = django_filters.CharFilter("stock__council__slug")
    stock = id_filter("stock")

    class Meta:
        model = Assessment
        fields = ["matches_file"]


class MembershipFilter(django_filters.FilterSet):
    council = django_filters.CharFilter("council__slug")

    class Meta:
        model = Membership
        fields = ["role"]


def containing(queryset: QuerySet[Any], words: str, *fields: str) -> QuerySet[Any]:
    """The rows in which every word appears in one of the fields."""
    for word in words.split()[:10]:
        queryset = queryset.filter(Q(*((f"{f}__icontains", word) for f in fields), _connector=Q.OR))
    return queryset


class ByCouncil(django_filters.FilterSet):
    council = django_filters.CharFilter("council__slug")


class ByStock(django_filters.FilterSet):
    stock = id_filter("stock")
