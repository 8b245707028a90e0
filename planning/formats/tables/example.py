"""The small railway that fills the templates."""

import datetime as dt

from planning.railway.network import Network, Section, Station
from planning.railway.railway import Railway
from planning.railway.timetable import Call, Trip
from planning.railway.works import Works

_HOUR_S, _RUN_S, _DWELL_S = 3600, 600, 60


def example_railway(today: dt.date) -> Railway:
    stations = (
        Station("A", "Alder", 2, turn_s=300),
        Station("B", "Birch", 2),
        Station("C", "Cedar", 2, turn_s=300),
    )
    network = Network(stations, (Section("A", "B", 12, 2), Section("B", "C", 14, 2)))
    trips = _trip("101", "ABC", 8 * _HOUR_S), _trip("102", "CBA", 9 * _HOUR_S)
    start = dt.datetime.combine(today + dt.timedelta(7), dt.time(7), dt.UTC)
    return Railway(
        "Example",
        "UTC",
        network,
        trips,
        works=(Works("W1", "A", "B", 1, start, start + dt.timedelta(hours=4)),),
    )


def _trip(name: str, way: str, start_s: int) -> Trip:
    middle_s, end_s = start_s + _RUN_S, start_s + 2 * _RUN_S + _DWELL_S
    calls = (
        Call(way[0], start_s, start_s, 0, 0),
        Call(way[1], middle_s, middle_s + _DWELL_S, _RUN_S - 60, _DWELL_S // 2),
        Call(way[2], end_s, end_s, _RUN_S - 60, 0),
    )
    return Trip(name, calls, "Local", rotation="V1")
