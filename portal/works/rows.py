"""Works as rows, and back."""

from collections.abc import Iterable, Mapping

from django.contrib.auth.models import User

from planning.railway import works as planned
from portal.infrastructure.models import Railway, Station
from portal.works.models import Works, WorksQuerySet


def store_works(
    railway: Railway,
    source: Iterable[planned.Works],
    stations: Mapping[str, Station],
    user: User | None,
) -> None:
    Works.objects.bulk_create(
        Works(
            railway=railway,
            code=each.id,
            from_station=stations[each.from_station],
            to_station=stations[each.to_station] if each.to_station else None,
            track=each.track,
            start=each.start,
            end=each.end,
            duration_min=each.duration_min,
            speed_kmh=each.speed_kmh,
            requested_by=user,
        )
        for each in source
    )


def load_works(rows: WorksQuerySet) -> tuple[planned.Works, ...]:
    return tuple(row.as_planned() for row in rows.select_related("from_station", "to_station"))
