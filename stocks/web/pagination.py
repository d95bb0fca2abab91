"""Pages of a list that stay quick however wide its rows are."""

from typing import Any

from django.core import paginator
from django.db.models import QuerySet
from rest_framework.pagination import PageNumberPagination


def by_ids(rows: QuerySet[Any], start: int, stop: int) -> list[Any]:
    """rows[start:stop], found by their ids first, so that the database sorts no joined rows."""
    return list(rows.filter(pk__in=list(rows.values_list("pk", flat=True)[start:stop])))


class Paginator(paginator.Paginator[Any]):
    def page(self, number: Any) -> paginator.Page[Any]:
        page = super().page(number)
        if isinstance(self.object_list, QuerySet):
            page.object_list = by_ids(
                self.object_list, max(0, page.start_index() - 1), page.end_index()
            )
        return page


class Pagination(PageNumberPagination):
    django_paginator_class = Paginator
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500
