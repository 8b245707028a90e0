from typing import Any

import django_filters
from django.db.models import Q, QuerySet

from portal.works.models import Works


class WorksFilter(django_filters.FilterSet):  # type: ignore[misc]
    q = django_filters.CharFilter(method="search", label="Search")
    state = django_filters.ChoiceFilter(choices=Works.State.choices, empty_label="Any state")
    ends_after = django_filters.IsoDateTimeFilter("end", "gt")
    starts_before = django_filters.IsoDateTimeFilter("start", "lt")

    def search(self, rows: QuerySet[Any], _name: str, words: str) -> QuerySet[Any]:
        places = Q(from_station__name__icontains=words) | Q(to_station__name__icontains=words)
        return rows.filter(places | Q(code__iexact=words) | Q(reason__icontains=words))
