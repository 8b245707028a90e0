"""Pages and filters."""

from typing import Any

import django_filters
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size, max_page_size, page_size_query_param = 100, 1000, "page_size"


class KnownFilters(DjangoFilterBackend):  # type: ignore[misc]
    """A misspelt filter would otherwise let every row through."""

    def filter_queryset(self, request: Any, queryset: Any, view: Any) -> Any:
        known = getattr(self.get_filterset_class(view, queryset), "base_filters", {})
        if unknown := set(request.query_params).difference(known, ["page", "page_size"]):
            raise ValidationError(
                {ascii(name)[1:-1]: ["There is no such filter."] for name in unknown}
            )
        return super().filter_queryset(request, queryset, view)


def railway_filter() -> Any:
    """An id past the database's integers is refused, not passed on to it."""
    return django_filters.NumberFilter("railway__pk", max_value=2**62, min_value=0)
