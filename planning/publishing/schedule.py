"""The source feed, with the published changes applied for their dates."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from planning.comparison.buses import Bus
from planning.comparison.changes import Side
from planning.formats import cells
from planning.formats.sources import Source
from planning.formats.writing import zipped
from planning.publishing.own_feed import stop_row
from planning.publishing.source_feed import (
    ChangedTrain,
    Record,
    SourceFeed,
    Stopping,
    changed_trains,
    date_text,
    feed_text,
)
from planning.railway.plan import BusTrip

_BUS, _ADDED, _REMOVED = "3", "1", "2"


def feed_zip(source: Source, sides: Iterable[Side]) -> bytes:
    """A changed trip leaves out the date, and a new trip named after it runs then."""
    feed = SourceFeed(source, changed_trains(sides))
    patch = _Patch(feed)
    files = {f"{name}.txt": sheet.text() for name in source.tables if (sheet := source.sheet(name))}
    for table, rows in patch.added.items():
        if rows or table == "trips":
            files[f"{table}.txt"] = feed_text(
                map(patch.with_its_service, feed.rows(table))
                if table == "trips"
                else feed.rows(table),
                rows,
            )
    return zipped(files)


class _Patch:
    def __init__(self, feed: SourceFeed) -> None:
        self._feed = feed
        self.added: defaultdict[str, list[Record]] = defaultdict(list, trips=[])
        self._dates: set[dt.date] = set()  # of the new trips
        starts: defaultdict[str, defaultdict[dt.date, set[str]]] = defaultdict(
            lambda: defaultdict(set)
        )
        for train in feed.trains:
            trip, start = feed.origin(train.key.trip)
            starts[trip][train.key.date].add(start)
            self._add_parts(train)
            for number, planned in enumerate(train.bus_trips, 1):
                self._add_planned_bus(train, planned, number)
            for number, bus in enumerate(() if train.bus_trips else train.buses, 1):
                self._add_bus(train, bus, number)
        self.added["stops"] = [stop_row(*each) for each in feed.new_stops.items()]
        self._service_of = self._leave_out_dates(
            {trip: frozenset(days) for trip, days in starts.items()}
        )
        for trip, days in starts.items():
            for date, changed in days.items():
                if any(changed):
                    self._keep_other_starts(trip, date, set(map(cells.time_s, changed)))
        self._copy_transfers()
        for date in sorted(self._dates):
            self._add_date(_only_on(date), date, _ADDED)

    def with_its_service(self, trip: Record) -> Record:
        return trip | {"service_id": self._service_of.get(trip["trip_id"], trip["service_id"])}

    def _add_parts(self, train: ChangedTrain) -> None:
        own = self._feed.trips[self._feed.origin(train.key.trip)[0]]
        is_on_its_way = [each.station for each in train.path] == list(train.trip.stations)
        if train.has_planned_buses:  # a train that leaves out one section still has every station
            is_on_its_way &= all(each.section_track for each in train.path[:-1])
        for number, part in enumerate(self._feed.parts(train), 1):
            name = train.dated_id + f"~{number}" * (number > 1)
            new = {
                "block_id": part[0][1].vehicle
                if train.trip.rotation == own.get("block_id") != ""
                else ""
            }
            if not is_on_its_way:
                new["shape_id"] = ""
            if part[-1][1].station != train.trip.stations[-1]:
                new["trip_headsign"] = train.side.railway.network.station[part[-1][1].station].name
            self._add_trip(
                own | {column: value for column, value in new.items() if column in own},
                name,
                train.key.date,
            )
            if not all(row["stop_sequence"] for row, _ in part):
                part = [
                    (row | {"stop_sequence": str(n)}, at) for n, (row, at) in enumerate(part, 1)
                ]
            self._add_stop_times(
                train, name, part, () if is_on_its_way else ("shape_dist_traveled", "stop_headsign")
            )

    def _copy_transfers(self) -> None:
        """For changed trips that still call at all their stops."""
        feed, columns = self._feed, ("from_trip_id", "to_trip_id")
        successors: defaultdict[dt.date, dict[str, str]] = defaultdict(dict)  # blank: none
        for train in feed.trains:
            served = [[row["stop_id"] for row, _ in part] for part in feed.parts(train)]
            is_whole = served == [[row["stop_id"] for row, _ in feed.calls(train)]]
            successors[train.key.date][train.key.trip] = train.dated_id * is_whole
        for row in feed.rows("transfers"):
            for own in successors.values():
                new = {column: own[row[column]] for column in columns if row.get(column) in own}
                if new and all(new.values()):
                    self.added["transfers"].append(row | new)

    def _add_planned_bus(self, train: ChangedTrain, bus: BusTrip, number: int) -> None:
        name, date, stations = f"{train.dated_id}~bus{number}", train.key.date, bus.stations
        while bus.start_s < train.clock.offset_s(date):  # a feed has no times below 0
            date -= dt.timedelta(1)
        row = {
            "route_id": self._bus_route(train),
            "trip_headsign": train.side.railway.network.station[stations[-1]].name,
            "block_id": f"bus~{date_text(train.clock.date)}~{bus.bus}",
        }
        self._add_trip(row, name, date)
        own = {train.trip.stations[n]: row["stop_id"] for row, n in self._feed.calls(train)}
        way, offset_s = ("", *stations, ""), train.clock.offset_s(date)
        self.added["stop_times"] += [
            {
                "trip_id": name,
                "stop_id": own.get(call.station) or self._feed.stop_id(train, *way[n : n + 3]),
                "stop_sequence": str(n + 1),
                "arrival_time": cells.time_text(call.arrival_s - offset_s),
                "departure_time": cells.time_text(call.departure_s - offset_s),
            }
            for n, call in enumerate(bus.calls)
        ]

    def _add_bus(self, train: ChangedTrain, bus: Bus, number: int) -> None:
        """One that was not planned, at the train's stops and times."""
        path = train.timetabled
        first = next(
            n
            for n, each in enumerate(path)
            if (each.station, each.departure_s) == (bus.from_station, bus.departure_s)
        )
        last = next(
            n
            for n, each in enumerate(path)
            if n > first and (each.station, each.arrival_s) == (bus.to_station, bus.arrival_s)
        )
        part = [(row, path[call]) for row, call in self._feed.calls(train) if first <= call <= last]
        if len(part) < 2:
            return
        route = self._bus_route(train)
        name = f"{train.dated_id}~bus{number}"
        headsign = train.side.railway.network.station[bus.to_station].name
        self._add_trip({"route_id": route, "trip_headsign": headsign}, name, train.key.date)
        self._add_stop_times(
            train,
            name,
            [
                ({"stop_id": row["stop_id"], "stop_sequence": row["stop_sequence"]}, visit)
                for row, visit in part
            ],
            (),
        )

    def _bus_route(self, train: ChangedTrain) -> str:
        own = self._feed.trips[self._feed.origin(train.key.trip)[0]]
        line, route = self._feed.routes[own["route_id"]], f"{own['route_id']}~bus"
        if all(each["route_id"] != route for each in self.added["routes"]):
            words = {
                "route_long_name": f"Replacement bus for {train.trip.line or own['route_id']}",
                "route_type": _BUS,
            }
            self.added["routes"].append(
                {name: line[name] for name in ["agency_id"] if name in line}
                | {"route_id": route}
                | words
            )
        return route

    def _add_trip(self, row: Record, name: str, date: dt.date) -> None:
        self._dates.add(date)
        self.added["trips"].append(row | {"trip_id": name, "service_id": _only_on(date)})

    def _add_stop_times(
        self, train: ChangedTrain, name: str, part: Sequence[Stopping], without: Iterable[str]
    ) -> None:
        for n, (row, visit) in enumerate(part):
            # The second of two platforms in one station is reached as the train leaves the first.
            arrival_s = visit.departure_s if not n or part[n - 1][1] is visit else visit.arrival_s
            departure_s = arrival_s if visit is part[-1][1] else visit.departure_s
            times = {
                "arrival_time": train.time_text(arrival_s),
                "departure_time": train.time_text(departure_s),
            }
            self.added["stop_times"].append(
                {column: value for column, value in row.items() if column not in without}
                | {"trip_id": name}
                | times
            )

    def _leave_out_dates(self, dates: dict[str, frozenset[dt.date]]) -> dict[str, str]:
        """A copy of a trip's service, for each set of dates that some of its trips leave out."""
        services = {self._feed.trips[trip]["service_id"] for trip in dates}
        rows = {
            table: list(self._feed.rows(table, services))
            for table in ("calendar", "calendar_dates")
        }
        names: dict[tuple[str, frozenset[dt.date]], str] = {}
        for trip, days in dates.items():
            service = self._feed.trips[trip]["service_id"]
            if (service, days) not in names:
                name = names[service, days] = f"{service}~{len(names) + 1}"
                for table, own in rows.items():
                    kept = (
                        row
                        for row in own
                        if row["service_id"] == service
                        and row.get("date") not in set(map(date_text, days))
                    )
                    self.added[table] += [row | {"service_id": name} for row in kept]
                for date in sorted(days):
                    self._add_date(name, date, _REMOVED)
        return {
            trip: names[self._feed.trips[trip]["service_id"], days] for trip, days in dates.items()
        }

    def _add_date(self, service: str, date: dt.date, kind: str) -> None:
        self.added["calendar_dates"].append(
            {"service_id": service, "date": date_text(date), "exception_type": kind}
        )

    def _keep_other_starts(self, trip: str, date: dt.date, changed: set[int]) -> None:
        name = f"{trip}~{date_text(date)}"
        periods = [
            row | {"trip_id": name} | times
            for row in self._feed.rows("frequencies", {trip})
            for times in _periods(row, changed)
        ]
        if periods:
            self._add_trip(self._feed.trips[trip], name, date)
            self.added["frequencies"] += periods
            self.added["stop_times"] += [
                row | {"trip_id": name} for row in self._feed.stop_times[trip]
            ]


def _periods(frequency: Record, without: set[int]) -> Iterator[Record]:
    first_s, end_s = (cells.time_s(frequency[column]) for column in ("start_time", "end_time"))
    for is_changed, own in groupby(
        range(first_s, end_s, cells.whole(frequency["headway_secs"])), without.__contains__
    ):
        if not is_changed:
            starts = list(own)
            yield {
                "start_time": cells.time_text(starts[0]),
                "end_time": cells.time_text(starts[-1] + 1),
            }


def _only_on(date: dt.date) -> str:
    return f"turnout~{date_text(date)}"
