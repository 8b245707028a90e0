"""Planned buses as files. buses.csv has each trip's ends, and two more files have the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from planning.errors import require
from planning.formats import cells
from planning.formats.rows import Reader, Row
from planning.formats.writing import Table
from planning.railway.clock import Clock, require_plausible
from planning.railway.plan import BusCall, BusTrip, Plan, Replaced, TrainKey

_TRIP_COLUMNS = ("date", "trip", "from", "to", "departure", "arrival", "id", "bus")
_STOP_COLUMNS = ("id", "date", "station", "arrival", "departure")
_TRAIN_COLUMNS = ("id", "role", "date", "trip", "station", "to")
_REPLACES, _FROM, _TO = "replaces", "from", "to"


def bus_tables(plan: Plan, timezone: str) -> dict[str, Table]:
    """Times count from the service day of the first train that a bus replaces."""
    offset_of = cache(Clock(plan.date, timezone).offset_s)
    trips, stops = [], []
    for trip in plan.buses or ():
        key = trip.replaces[0].train
        date, offset_s = key.date.isoformat(), offset_of(key.date)
        ends = trip.calls[0].station, trip.calls[-1].station
        times = _texts(offset_s, trip.start_s, trip.end_s)
        trips.append((date, key.trip, *ends, *times, trip.id, trip.bus))
        stops += [
            (trip.id, date, call.station, *_texts(offset_s, call.arrival_s, call.departure_s))
            for call in trip.calls[1:-1]
        ]
    trains = [row for trip in plan.buses or () for row in _train_rows(trip)]
    return {
        "buses": Table(_TRIP_COLUMNS, trips),
        "bus_stops": Table(_STOP_COLUMNS, stops),
        "bus_trains": Table(_TRAIN_COLUMNS, trains),
    }


def _texts(offset_s: int, *times_s: int) -> list[str]:
    return [cells.time_text(each - offset_s) for each in times_s]


def _train_rows(trip: BusTrip) -> Iterator[tuple[str, ...]]:
    for key, from_station, to_station in trip.replaces:
        yield trip.id, _REPLACES, key.date.isoformat(), key.trip, from_station, to_station
    for call in trip.calls:
        for role, keys in (_FROM, call.from_trains), (_TO, call.to_trains):
            for key in keys:
                yield trip.id, role, key.date.isoformat(), key.trip, call.station, ""


def read_buses(reader: Reader, clock: Clock) -> tuple[BusTrip, ...] | None:
    """A buses.csv on its own is only a list, as other programs write it, and is not read."""
    if not {"buses", "bus_stops"} <= set(reader.source.tables):
        return None
    stops = defaultdict(list)
    for row in reader.rows("bus_stops", *_STOP_COLUMNS, optional=True):
        with reader.reading(row):
            times_s = (_time_s(row, column, clock) for column in ("arrival", "departure"))
            call = BusCall(row.required("station", str), next(times_s), next(times_s))
            stops[row.required("id", str)].append(call)
    trips: dict[str, BusTrip] = {}
    for row in reader.rows("buses", *_TRIP_COLUMNS, optional=True):
        with reader.reading(row):
            name, first, last = (row.required(column, str) for column in ("id", "from", "to"))
            require(name not in trips, f"bus trip {name} is defined twice")
            start_s, end_s = (_time_s(row, column, clock) for column in ("departure", "arrival"))
            calls = BusCall(first, start_s, start_s), *stops[name], BusCall(last, end_s, end_s)
            replaced = Replaced(_key(row), first, last)
            trips[name] = BusTrip(name, row.required("bus", str), calls, (replaced,))
    for row in reader.rows("bus_trains", *_TRAIN_COLUMNS, optional=True):
        with reader.reading(row):
            if trip := trips.get(row.required("id", str)):
                trips[trip.id] = _with_train(trip, row)
    return tuple(trips.values())


def _with_train(trip: BusTrip, row: Row) -> BusTrip:
    role, key, station = row.required("role", str), _key(row), row.required("station", str)
    require(role in (_REPLACES, _FROM, _TO), f"the role “{role}” is not replaces, from or to")
    if role == _REPLACES:
        replaced = Replaced(key, station, row.required("to", str))
        return replace(trip, replaces=tuple(dict.fromkeys([*trip.replaces, replaced])))
    here = [n for n, call in enumerate(trip.calls) if call.station == station]
    require(here, f"bus trip {trip.id} does not call at {station}")
    calls = list(trip.calls)
    # On a ring, a bus is fed as it starts and met as it ends.
    if role == _FROM:
        calls[here[0]] = replace(calls[here[0]], from_trains=(*calls[here[0]].from_trains, key))
    else:
        calls[here[-1]] = replace(calls[here[-1]], to_trains=(*calls[here[-1]].to_trains, key))
    return replace(trip, calls=tuple(calls))


def _key(row: Row) -> TrainKey:
    key = TrainKey(row.required("date", cells.date), row.required("trip", str))
    require_plausible(key.date)
    return key


def _time_s(row: Row, column: str, clock: Clock) -> int:
    date = row.required("date", cells.date)
    require_plausible(date)
    return row.required(column, cells.signed_time_s) + clock.offset_s(date)
