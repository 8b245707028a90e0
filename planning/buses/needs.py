"""Where and when the passengers of a train need a bus."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from planning.buses.boards import Boards, Event, first_within
from planning.buses.gaps import Gap
from planning.railway.day import ServiceDay, restrictions_of
from planning.railway.network import Section, Station
from planning.railway.plan import Plan
from planning.railway.roads import LONGEST_DRIVE_S, LONGEST_WAIT_S
from planning.railway.stays import Train

_LONGEST_LOCAL_S = 3600  # a bus that takes longer calls only where a train has lost its stop

_Stretch = tuple[int, int]  # two calls of a trip


class Way(NamedTuple):
    """The stops of a bus, and the whole minutes to each from the first, as seconds."""

    stops: tuple[str, ...]
    reached_s: tuple[int, ...]


class Need(NamedTuple):
    train: Train
    way: Way
    due_s: int  # when the timetable has the train leave the first stop
    feeder: Event | None  # the train that brings its passengers there
    onward: Event | None  # the train itself, if it goes on from the last stop
    towards: str  # the trip's station after the last stop, if it has one


class Needs:
    def __init__(self, day: ServiceDay, plan: Plan, gaps: Sequence[Gap], boards: Boards) -> None:
        self._day, self._gaps, self._boards = day, gaps, boards
        self._network = day.railway.network
        self._restrictions = restrictions_of(day.railway, plan.works)
        self._turning = {
            visit.station for gap in gaps for visit in (gap.before, gap.after) if visit
        }
        self._lost_stops = {
            call.station
            for gap in gaps
            for call in gap.train.trip.calls[gap.first : gap.last + 1]
            if call.stops
        }
        self._ways: dict[tuple[str, ...], Way] = {}

    def __iter__(self) -> Iterator[Need]:
        for gap in self._gaps:
            if gap.is_diversion and not self._closes_a_station(gap):
                continue
            sections = (self._network.section[run] for run in pairwise(gap.stations))
            times_s = accumulate((each.by_road_s for each in sections), initial=0)
            road_s = dict(enumerate(times_s, gap.first))
            for stretch in self._unserved(gap, road_s):
                if within_reach := self._within_reach(gap, stretch, road_s):
                    yield self._need(gap, *within_reach)

    def _closes_a_station(self, gap: Gap) -> bool:
        calls = gap.train.trip.calls
        return any(
            calls[n].stops and not self._calls_soon(gap, n, n)
            for n in range(gap.first + 1, gap.last)
        )

    def _unserved(self, gap: Gap, road_s: dict[int, int]) -> list[_Stretch]:
        """A bus also covers what other trains serve, where waiting for those would take longer."""
        found: list[_Stretch] = []
        for first, last in pairwise(self._possible_ends(gap)):
            if self._is_served(gap, first, last):
                continue
            if found and road_s[first] - road_s[found[-1][1]] <= LONGEST_WAIT_S:
                first = found.pop()[0]
            elif not found and gap.before and road_s[first] <= LONGEST_WAIT_S:
                first = gap.first
            found.append((first, last))
        if found and gap.after and road_s[gap.last] - road_s[found[-1][1]] <= LONGEST_WAIT_S:
            found[-1] = found[-1][0], gap.last
        return found

    def _possible_ends(self, gap: Gap) -> list[int]:
        calls = gap.train.trip.calls
        between = (
            n
            for n in range(gap.first + 1, gap.last)
            if calls[n].stops or (calls[n].station in self._turning and not gap.is_diversion)
        )
        return [gap.first, *between, gap.last]

    def _within_reach(self, gap: Gap, stretch: _Stretch, road_s: dict[int, int]) -> _Stretch | None:
        """A bus goes beyond one driver's reach only to join two parts of a train."""
        first, last = stretch
        is_fed, is_met = gap.before and first == gap.first, gap.after and last == gap.last
        if road_s[last] - road_s[first] <= LONGEST_DRIVE_S or (is_fed and is_met):
            return stretch
        ends = [n for n in self._possible_ends(gap) if first <= n <= last]
        if is_fed:
            last = max(n for n in ends if road_s[n] - road_s[first] <= LONGEST_DRIVE_S)
        elif is_met:
            first = min(n for n in ends if road_s[last] - road_s[n] <= LONGEST_DRIVE_S)
        return (first, last) if (is_fed or is_met) and first < last else None

    def _is_served(self, gap: Gap, first: int, last: int) -> bool:
        return all(self._follows_soon(gap, n) for n in range(first, last)) and self._calls_soon(
            gap, first, last
        )

    def _follows_soon(self, gap: Gap, call: int) -> bool:
        """On the run from this call; and not only once a blockade is over."""
        left, reached = self._day.timetable[gap.train.key][call : call + 2]
        due_s = left.departure_s + self._late_s(gap)
        follower = first_within(
            self._boards.runs[left.station, reached.station], due_s, LONGEST_WAIT_S
        )
        if not follower:
            return False
        places = (
            self._network.section[left.station, reached.station],
            self._network.station[reached.station],
        )
        opens_s = max(self._opens_s(each, left.departure_s, reached.departure_s) for each in places)
        return not follower.time_s >= opens_s > due_s

    def _calls_soon(self, gap: Gap, first: int, last: int) -> bool:
        """Trains that only pass are of no use to those who board at one, or alight at the other."""
        path, calls = self._day.timetable[gap.train.key], gap.train.trip.calls
        leaving = self._boards.departures[path[first].station, path[first + 1].station]
        arriving = self._boards.arrivals[path[last - 1].station, path[last].station]
        return all(
            not calls[n].stops or first_within(events, due_s + self._late_s(gap), LONGEST_WAIT_S)
            for n, events, due_s in (
                (first, leaving, path[first].departure_s),
                (last, arriving, path[last].arrival_s),
            )
        )

    def _late_s(self, gap: Gap) -> int:
        """How long after the timetable's departure its passengers reach the gap."""
        due_s = self._day.timetable[gap.train.key][gap.first].departure_s
        return max(0, gap.before.arrival_s - due_s) if gap.before else 0

    def _opens_s(self, place: Station | Section, from_s: int, until_s: int) -> float:
        """When its first track opens again, if all are closed."""
        if (place.place, 1) not in self._restrictions:
            return -math.inf
        return min(
            max(
                (
                    works.end_s
                    for works in self._restrictions.get((place.place, track), ())
                    if not works.speed_kmh and works.overlaps(from_s, until_s + 1)
                ),
                default=-math.inf,
            )
            for track in range(1, place.tracks + 1)
        )

    def _need(self, gap: Gap, first: int, last: int) -> Need:
        key, stations = gap.train.key, gap.train.trip.stations
        due = self._day.timetable[key][first]
        feeder = onward = None
        if gap.before and first == gap.first:
            feeder = Event(gap.before.arrival_s, key)
        elif first:  # its passengers have taken the next train this far
            arriving = self._boards.arrivals[stations[first - 1], stations[first]]
            feeder = first_within(arriving, due.arrival_s + self._late_s(gap), LONGEST_WAIT_S)
        if gap.after and last == gap.last:
            onward = Event(gap.after.departure_s, key)
        towards = stations[last + 1] if last + 1 < len(stations) else ""
        way = self._way(stations[first : last + 1])
        return Need(gap.train, way, due.departure_s, feeder, onward, towards)

    def _way(self, stations: tuple[str, ...]) -> Way:
        if stations not in self._ways:
            runs_s = [self._network.section[run].by_road_s for run in pairwise(stations)]
            is_local = sum(runs_s) <= _LONGEST_LOCAL_S
            wanted = self._boards.passenger_stops if is_local else self._lost_stops
            stops, reached_s, driven_s = [stations[0]], [0], 0
            for n, run_s in enumerate(runs_s, 1):
                driven_s += run_s
                if stations[n] in wanted or n == len(runs_s):
                    stops.append(stations[n])
                    reached_s.append(reached_s[-1] + 60 * math.ceil(driven_s / 60))
                    driven_s = 0
            self._ways[stations] = Way(tuple(stops), tuple(reached_s))
        return self._ways[stations]
