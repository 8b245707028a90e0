"""Other ways round a closed stretch of a trip, also past some of its stops."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from planning.patterns.ways import Ways
from planning.railway.day import ServiceDay
from planning.railway.fleets import Fleet
from planning.railway.network import Place
from planning.railway.timetable import Trip

_QUICK_TRAIN = Fleet("", speed_kmh=400)  # so that the sections' usual running times count
_LONGEST_EXTRA_S = 3 * 3600
_MOST_STOPS_PASSED = 4  # on either side of the closed stretch


class Detour(NamedTuple):
    first: int  # the call at which it leaves the trip's way
    last: int
    stations: tuple[str, ...]


class Detours:
    def __init__(self, day: ServiceDay, ways: Ways) -> None:
        self._network, self._ways = day.railway.network, ways
        self.bridges = set(map(frozenset, nx.bridges(self._network.graph)))
        self._found: dict[object, list[Detour]] = {}

    def around(self, trip: Trip, first: int, last: int, closed: frozenset[Place]) -> list[Detour]:
        """Those that lose the fewest stops first, and of those the quickest."""
        key = trip.stations, trip.essential_calls, first, last, closed
        if key not in self._found:
            self._found[key] = self._search(trip, first, last, closed)
        return self._found[key]

    def _search(self, trip: Trip, first: int, last: int, closed: frozenset[Place]) -> list[Detour]:
        stations, stops = trip.stations, trip.essential_calls
        runs = list(pairwise(stations[first : last + 1]))
        if len(set(stations)) < len(stations) or any(frozenset(r) in self.bridges for r in runs):
            return []
        earliest = [0, *(n for n in stops if n <= first)][-_MOST_STOPS_PASSED - 1 :][0]
        latest = [n for n in stops if n >= last][: _MOST_STOPS_PASSED + 1][-1]
        rejoining = {stations[n]: n for n in range(last, latest + 1)}
        found = []
        for start in range(earliest, first + 1):
            before = stations[start - 1] if start else ""
            if len(self._network.graph[stations[start]]) < 2 + bool(before):
                continue
            # The way leaves the trip's own at once, and meets it again only at its end.
            own = {self._network.section[run].place for run in pairwise(stations)}
            others = {(each, "") for each in stations if each not in rejoining}
            longest_s = trip.calls[latest].arrival_s - trip.calls[start].departure_s
            for running_s, way in self._ways.spreading(
                before,
                stations[start],
                _QUICK_TRAIN,
                closed | own | others,
                longest_s + _LONGEST_EXTRA_S,
            ):
                end = rejoining.get(way[-1])
                if end is None or not rejoining.keys().isdisjoint(way[:-1]):
                    continue
                if self._ways.can_pass(way[-2], way[-1], "".join(stations[end + 1 : end + 2])):
                    usual_s = trip.calls[end].arrival_s - trip.calls[start].departure_s
                    lost = sum(start < each < end for each in stops)
                    found.append((lost, running_s - usual_s, Detour(start, end, way)))
        return [detour for *_, detour in sorted(found)]
