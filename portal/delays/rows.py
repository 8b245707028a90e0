"""Reported delays as rows, and back."""

from collections.abc import Iterable

from django.db.models import QuerySet

from planning.railway import timetable
from portal.delays.models import Delay
from portal.infrastructure.models import Railway


def delays_of(railway: Railway) -> QuerySet[Delay]:
    return Delay.objects.filter(trip__railway=railway).select_related("trip", "station")


def store_delays(railway: Railway, source: Iterable[timetable.Delay]) -> None:
    trips = dict(railway.trips.values_list("code", "pk"))
    stations = dict(railway.stations.values_list("code", "pk"))
    Delay.objects.bulk_create(
        Delay(
            date=each.date,
            trip_id=trips[each.trip],
            station_id=stations[each.station],
            delay_s=each.delay_s,
        )
        for each in source
    )
