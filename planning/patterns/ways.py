"""Ways through the network that need no reversing, and when blockades leave them open."""

import heapq
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

from planning.dispatch.diversions import Diversions
from planning.patterns.closures import Closures
from planning.patterns.courses import Courses
from planning.railway.day import ServiceDay
from planning.railway.fleets import Fleet
from planning.railway.network import Place

LONGEST_EMPTY_RUN_S = 4 * 3600


class Way(NamedTuple):
    stations: tuple[str, ...]
    running_s: int
    barred: tuple[tuple[int, int], ...]  # it cannot start between these times

    def first_start_s(self, ready_s: int) -> int:
        for from_s, until_s in self.barred:
            ready_s = until_s if from_s < ready_s < until_s else ready_s
        return ready_s

    def last_start_s(self, due_s: int) -> int:
        """To arrive by then."""
        start_s = due_s - self.running_s
        for from_s, until_s in sorted(self.barred, key=lambda each: -each[1]):
            start_s = from_s if from_s < start_s < until_s else start_s
        return start_s


class Ways:
    def __init__(self, day: ServiceDay, closures: Closures, courses: Courses) -> None:
        self._network, self._closures, self._courses = day.railway.network, closures, courses
        self.can_pass = Diversions(day.railway, None).can_pass
        self._from: dict[tuple[str, Fleet], dict[str, list[tuple[str, ...]]]] = {}
        self._between: dict[tuple[str, str, Fleet], list[Way]] = {}

    def between(self, first: str, last: str, fleet: Fleet) -> list[Way]:
        """The quickest, and the quickest that no blockade touches."""
        if (first, last, fleet) not in self._between:
            ways = self._reached_from(first, fleet).get(last, ())
            self._between[first, last, fleet] = [self._timed(each, fleet) for each in ways]
        return self._between[first, last, fleet]

    def spreading(
        self, before: str, first: str, fleet: Fleet, closed: Collection[Place], longest_s: int
    ) -> Iterator[tuple[int, tuple[str, ...]]]:
        """The quickest way to each station from each of its neighbours, the nearest first."""
        network, seen = self._network, set[tuple[str, ...]]()
        queue: list[tuple[int, tuple[str, ...]]] = [(0, (first,))]
        while queue:
            running_s, way = heapq.heappop(queue)
            if way[-2:] in seen:
                continue
            seen.add(way[-2:])
            yield running_s, way
            behind, here = (before, *way)[-2:]
            for onward in network.graph[here]:
                is_open = network.section[here, onward].place not in closed
                if is_open and (onward, "") not in closed and onward not in way:
                    reached_s = running_s + self._courses.empty_running_s(here, onward, fleet)
                    if reached_s <= longest_s and self.can_pass(behind, here, onward):
                        heapq.heappush(queue, (reached_s, (*way, onward)))

    def _reached_from(self, first: str, fleet: Fleet) -> dict[str, list[tuple[str, ...]]]:
        if (first, fleet) not in self._from:
            found = self._from[first, fleet] = {}
            for closed in dict.fromkeys([frozenset[Place](), frozenset(self._closures.blocked)]):
                quickest: dict[str, tuple[str, ...]] = {}
                for _, way in self.spreading("", first, fleet, closed, LONGEST_EMPTY_RUN_S):
                    quickest.setdefault(way[-1], way)
                for last, way in quickest.items():
                    if last != first and way not in found.setdefault(last, []):
                        found[last].append(way)
        return self._from[first, fleet]

    def _timed(self, stations: tuple[str, ...], fleet: Fleet) -> Way:
        blocked, time_s = self._closures.blocked, 0
        barred = list[tuple[int, int]](blocked.get((stations[0], ""), ()))
        for run in pairwise(stations):
            enter_s, time_s = time_s, time_s + self._courses.empty_running_s(*run, fleet)
            for place in self._network.section[run].place, (run[1], ""):
                periods = blocked.get(place, ())
                barred += [(each.start_s - time_s, each.end_s - enter_s) for each in periods]
        return Way(stations, time_s, tuple(sorted(barred)))
