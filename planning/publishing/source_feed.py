"""A feed's rows as they stand, and the trains of published plans matched to them."""

import csv
import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from planning.comparison.buses import Bus, buses_of
from planning.comparison.changes import Side
from planning.formats import cells
from planning.formats.gtfs.feed import PLATFORM_COLUMNS, read_stops
from planning.formats.gtfs.stations import is_at
from planning.formats.rows import Reader
from planning.formats.sources import Source
from planning.publishing.stop_users import stop_users, user_of
from planning.railway.clock import Clock
from planning.railway.network import Station
from planning.railway.plan import BusTrip, Plan, TrainKey, TrainPath, Visit
from planning.railway.railway import Railway
from planning.railway.routes import matched_calls, spans
from planning.railway.timetable import Trip

Record = dict[str, str]
Stopping = tuple[Record, Visit]  # a row of stop_times, and the train there

_KEYS = {
    "stops": "stop_id",
    "transfers": "transfer_type",
    "trips": "trip_id",
    "routes": "route_id",
    "stop_times": "trip_id",
    "frequencies": "trip_id",
}


def feed_text(rows: Iterable[Record], also: Sequence[Record] = ()) -> str:
    """The first row and those of `also` have all the columns."""
    rest, text = iter(rows), io.StringIO()
    first = next(rest, None)
    writer = csv.DictWriter(
        text, list(dict.fromkeys(chain(first or (), *also))), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(chain([first] if first else [], rest, also))
    return text.getvalue()


@dataclass(frozen=True)
class ChangedTrain:
    key: TrainKey
    side: Side
    buses: list[Bus]
    bus_trips: tuple[BusTrip, ...] = ()  # the same buses with their stops, if they were planned

    @property
    def trip(self) -> Trip:
        return self.side.railway.trip[self.key.trip]

    @property
    def dated_id(self) -> str:
        return f"{self.key.trip}~{date_text(self.key.date)}"

    @property
    def path(self) -> TrainPath:
        return self.side.plan.paths[self.key]

    @property
    def timetabled(self) -> TrainPath:
        return self.side.timetable.paths[self.key]

    @property
    def has_planned_buses(self) -> bool:
        """A version without them is an older one, whose export must stay as it was."""
        return self.side.plan.buses is not None

    @cached_property
    def clock(self) -> Clock:
        """That of the plan, which may be for the day before or after the train's."""
        return Clock(self.side.plan.date, self.side.railway.timezone)

    def time_text(self, seconds: int) -> str:
        return cells.time_text(max(0, seconds - self.clock.offset_s(self.key.date)))


def changed_trains(sides: Iterable[Side]) -> list[ChangedTrain]:
    """Where two plans change a train, that of its own day counts."""
    found: dict[TrainKey, ChangedTrain] = {}
    for side in sides:
        buses, changes = defaultdict(list), _only_changes(side)
        for bus in buses_of(side) if side.plan.buses is None else ():
            buses[bus.train].append(bus)
        for key in changes.plan.paths:
            if key not in found or key.date == side.plan.date:
                found[key] = ChangedTrain(key, changes, buses[key])
    planned = _planned_buses(found)
    for key, own in planned.items():
        named = [Bus.of(trip)._replace(train=key) for trip in own]
        found[key] = replace(found[key], buses=named, bus_trips=tuple(own))
    return [found[key] for key in sorted(found)]


def _planned_buses(trains: Mapping[TrainKey, ChangedTrain]) -> dict[TrainKey, list[BusTrip]]:
    """Each bus goes with the first of its trains for which its plan counts.

    The plans of two days may have the same bus in the night between them.
    """
    found, seen = defaultdict(list), set()
    for side in {id(each.side): each.side for each in trains.values()}.values():
        origin = Clock(side.plan.date, side.railway.timezone).origin
        for trip in side.plan.buses or ():
            keys = (each.train for each in trip.replaces)
            owner = next((key for key in keys if key in trains and trains[key].side is side), None)
            if owner and (journey := (origin + trip.start_s, trip.stations)) not in seen:
                seen.add(journey)
                found[owner].append(trip)
    return found


def _only_changes(side: Side) -> Side:
    """Months of whole plans would not fit in memory."""
    paths = {
        key: path for key, path in side.plan.paths.items() if path != side.timetable.paths[key]
    }
    stations = {visit.station for path in paths.values() for visit in path}
    stations.update(station for trip in side.plan.buses or () for station in trip.stations)
    users = *_platform_users(side.railway).values(), *stop_users(side.railway, stations).values()
    needed = {key.trip for key in paths} | {each.id for each in users}
    railway = Railway(
        "",
        side.railway.timezone,
        side.railway.network,
        tuple(side.railway.trip[each] for each in sorted(needed)),
        side.railway.calendars,
        fleets=side.railway.fleets,
    )
    return Side(
        railway,
        Plan(side.plan.date, {key: side.timetable.paths[key] for key in paths}),
        Plan(side.plan.date, paths, buses=side.plan.buses),
    )


def _platform_users(railway: Railway) -> dict[tuple[str, int], Trip]:
    """A trip that the feed sends to a platform shows how the feed names that."""
    return {
        (call.station, call.track): trip
        for trip in railway.trips
        for call in trip.calls
        if call.track
    }


class SourceFeed:
    """Of the stop times, it keeps only those that the changed trains need."""

    def __init__(self, source: Source, changed: Sequence[ChangedTrain]) -> None:
        self.source, self.stops = source, read_stops(Reader(source, skipped=[]))
        self.trips = {row["trip_id"]: row for row in self.rows("trips")}
        self.routes = {row["route_id"]: row for row in self.rows("routes")}
        self.trains = [each for each in changed if self.origin(each.key.trip)[0] in self.trips]
        railways = {id(each.side.railway): each.side.railway for each in self.trains}.values()
        self._user_of = {
            platform: trip
            for railway in railways
            for platform, trip in _platform_users(railway).items()
        }
        self._stop_users = {
            use: trip
            for railway in railways
            for use, trip in stop_users(railway, railway.network.station.keys()).items()
        }
        self._stop_ids: dict[tuple[str, str, str], str] = {}
        self.new_stops: dict[str, Station] = {}  # where the feed has none, and one was asked for
        users = *self._user_of.values(), *self._stop_users.values()
        wanted = {self.origin(each.id)[0] for each in (*(t.trip for t in self.trains), *users)}
        self.stop_times: defaultdict[str, list[Record]] = defaultdict(list)
        for row in self.rows("stop_times", wanted) if wanted else ():
            self.stop_times[row["trip_id"]].append(row)

    def rows(self, table: str, keys: set[str] | None = None) -> Iterator[Record]:
        key = _KEYS.get(table, "service_id")
        for row in Reader(self.source, skipped=[]).rows(table, key, optional=True):
            if keys is None or row.text(key) in keys:
                yield {
                    name: row.cells[n].strip() if n < len(row.cells) else ""
                    for name, n in row.columns.items()
                    if name
                }

    def origin(self, trip: str) -> tuple[str, str]:
        """The feed's trip, and for one of its frequencies the time at which this one starts."""
        found = re.fullmatch(r"(.+)@(\d+:\d\d:\d\d)", trip) if trip not in self.trips else None
        return (found[1], found[2]) if found else (trip, "")

    def calls(self, train: ChangedTrain, trip: Trip | None = None) -> list[tuple[Record, int]]:
        """The trip's rows, each with the number of its call."""
        trip = trip or train.trip
        station = train.side.railway.network.station
        found = []
        reached = 0
        for row in sorted(
            self.stop_times[self.origin(trip.id)[0]],
            key=lambda row: cells.whole(row["stop_sequence"]),
        ):
            stop = self.stops.get(row["stop_id"])
            ahead = (
                n
                for n in range(reached, len(trip.calls))
                if stop
                and trip.stations[n] in station
                and is_at(stop, station[trip.stations[n]], self.stops)
            )
            if (call := next(ahead, None)) is not None:
                found.append((row, reached := call))
        return found

    def parts(self, train: ChangedTrain) -> list[list[Stopping]]:
        """Those of the train's parts that have two stops. An extra stop has no `stop_sequence`."""
        matched, rows, parts = matched_calls(train.trip, train.path) or [], self.calls(train), []
        for span in spans(train.path):
            visit_at = dict(zip(matched[span], train.path[span], strict=False))
            own = [(row, call) for row, call in rows if call in visit_at]
            if rows and matched:
                own = self._with_extra_stops(train, own, matched[span][0], matched[span][-1])
            parts.append(
                [
                    (row | self._platform(train, call, visit_at[call]), visit_at[call])
                    for row, call in own
                ]
            )
        return [part for part in parts if len(part) > 1]

    def _with_extra_stops(
        self, train: ChangedTrain, rows: list[tuple[Record, int]], *ends: int | None
    ) -> list[tuple[Record, int]]:
        """Passengers board where a part starts and alight where it ends, whatever the feed says."""
        calls, stations = train.trip.calls, train.trip.stations
        for end, column in zip(ends, ("pickup_type", "drop_off_type"), strict=True):
            if end is None or end in (0, len(calls) - 1):
                continue
            if not calls[end].stops and all(call != end for _, call in rows):
                stop = self.stop_id(train, *stations[end - 1 : end + 2])
                extra = {"stop_id": stop, "stop_sequence": ""}
                rows = sorted([*rows, (extra, end)], key=lambda each: each[1])
            if not calls[end].stops or train.has_planned_buses:
                rows = [
                    (row | {column: "0"} if call == end and row.get(column) == "1" else row, call)
                    for row, call in rows
                ]
        return rows

    def stop_id(self, train: ChangedTrain, before: str, station: str, after: str) -> str:
        """The stop that trips use at a station, on the way between two others if there are such."""
        if (before, station, after) not in self._stop_ids:
            user = user_of(self._stop_users, before, station, after)
            rows = self.calls(train, user) if user else []
            used = (row["stop_id"] for row, n in rows if user and user.stations[n] == station)
            own = train.side.railway.network.station[station]
            self._stop_ids[before, station, after] = next(used, None) or self._unused_stop(own)
        return self._stop_ids[before, station, after]

    def _unused_stop(self, station: Station) -> str:
        """A trip cannot call at a stop that is the parent of others."""
        for row in self.rows("stops"):
            is_platform = row.get("location_type", "") in ("", "0")
            if is_platform and station.id in (row["stop_id"], row.get("parent_station")):
                return row["stop_id"]
        name = f"{station.id}~stop" if station.id in self.stops else station.id
        self.new_stops[name] = station
        return name

    def _platform(self, train: ChangedTrain, call: int, visit: Visit) -> Record:
        user = self._user_of.get((visit.station, visit.track))
        if not user or train.trip.calls[call].track in (None, visit.track):
            return {}
        rows = (
            row
            for row, n in self.calls(train, user)
            if (user.stations[n], user.calls[n].track) == (visit.station, visit.track)
        )
        return {
            name: value
            for name, value in next(rows, {}).items()
            if name in ("stop_id", *PLATFORM_COLUMNS)
        }


def date_text(date: dt.date) -> str:
    return f"{date:%Y%m%d}"
