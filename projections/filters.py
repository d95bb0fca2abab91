import django_filters
from django.db.models import QuerySet

from catchlimit import methods
from projections.models import Run, Status
from stocks.filters import ByCouncil, containing, id_filter


class RunFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(method="by_words", label="Stock, label or analyst")
    council = django_filters.CharFilter("council__slug")
    stock = id_filter("stock")
    assessment = id_filter("assessment")
    method = django_filters.ChoiceFilter(
        choices=lambda: [(name, m.title) for name, m in methods.for_assessments().items()],
        empty_label="Any method",
    )
    status = django_filters.ChoiceFilter(choices=Status.choices, empty_label="Any status")

    class Meta:
        model = Run
        fields: list[str] = []

    def by_words(self, queryset: QuerySet[Run], name: str, words: str) -> QuerySet[Run]:
        return containing(queryset, words, "stock__name", "label", "created_by__username")


class ImportJobFilter(ByCouncil):
    status = django_filters.ChoiceFilter(choices=Status.choices)
