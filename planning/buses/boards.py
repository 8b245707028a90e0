"""The arrivals and departures at stations, as a plan has them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainKey, TrainPath
from planning.railway.routes import matched_calls
from planning.railway.timetable import Trip

Run = tuple[str, str]  # from a station to its neighbour


class Event(NamedTuple):
    time_s: int
    train: TrainKey


class Boards:
    """Only for some stations, since a large network has far more than the buses need."""

    def __init__(self, day: ServiceDay, plan: Plan, stations: Set[str]) -> None:
        self.runs: defaultdict[Run, list[Event]] = defaultdict(list)  # as each train enters
        # Of the trains that stop for passengers, at the start of the run and at its end.
        self.departures: defaultdict[Run, list[Event]] = defaultdict(list)
        self.arrivals: defaultdict[Run, list[Event]] = defaultdict(list)
        self.passenger_stops: set[str] = set()  # in the timetable
        for key, timetabled in day.timetable.items():
            trip = day.trains[key].trip
            path = plan.paths.get(key, () if key.date == day.date else timetabled)
            if not stations.isdisjoint(trip.stations):
                self.passenger_stops.update([call.station for call in trip.calls if call.stops])
            elif path == timetabled:
                continue
            calls = range(len(path)) if path == timetabled else matched_calls(trip, path)
            if calls:
                self._add(key, trip, path, calls, stations)
        for board in self.runs, self.departures, self.arrivals:
            for events in board.values():
                events.sort()

    def _add(
        self, key: TrainKey, trip: Trip, path: TrainPath, calls: Sequence[int | None], at: Set[str]
    ) -> None:
        for n in [n for n, visit in enumerate(path) if visit.station in at]:
            visit, call = path[n], calls[n]
            arrives, leaves = n and path[n - 1].section_track, visit.section_track
            stops = not (arrives and leaves) or (call is not None and trip.calls[call].stops)
            if leaves:
                run, event = (visit.station, path[n + 1].station), Event(visit.departure_s, key)
                self.runs[run].append(event)
                if stops:
                    self.departures[run].append(event)
            if arrives and stops:
                run = path[n - 1].station, visit.station
                self.arrivals[run].append(Event(visit.arrival_s, key))


def within(events: Sequence[Event], from_s: int, wait_s: int) -> Iterator[Event]:
    for n in range(bisect_left(events, (from_s,)), len(events)):
        if events[n].time_s > from_s + wait_s:
            return
        yield events[n]


def first_within(events: Sequence[Event], from_s: int, wait_s: int) -> Event | None:
    n = bisect_left(events, (from_s,))
    return events[n] if n < len(events) and events[n].time_s <= from_s + wait_s else None
