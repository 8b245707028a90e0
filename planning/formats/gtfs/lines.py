"""Find the sections from the stopping patterns.

Each pair of successive stops is a hop. Taken from the shortest up, a hop becomes a section unless
the sections so far already lead there; then its trains pass the stations on that way.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, pairwise

import networkx as nx

Pattern = tuple[str, ...]
Hop = tuple[str, str]  # in alphabetical order

# How much longer than the straight line the way through other stations may be.
_DETOUR_IF_TRAINS_RUN_THROUGH = 1.7
_DETOUR_OTHERWISE = 1.1
_DETOUR_THROUGH_A_TERMINUS = 1.2  # more is a triangle, with the terminus at its tip
# A train that skips stations gains this much; one that gains more has a line of its own.
_SPEED_GAIN = 1.8
_GAIN_PER_STOP_S = 120
_WAYS_TRIED = 4


def hop_between(first: str, second: str) -> Hop:
    return (first, second) if first < second else (second, first)


class Lines:
    def __init__(
        self,
        patterns: Collection[Pattern],
        length_km: Mapping[Hop, float],
        fastest_s: Mapping[Hop, int],
    ) -> None:
        self._length_km, self._fastest_s = length_km, fastest_s
        self._patterns_at: defaultdict[str, set[Pattern]] = defaultdict(set)
        self._beside: defaultdict[Hop, set[str]] = defaultdict(set)
        for pattern in patterns:
            for index, station in enumerate(pattern):
                self._patterns_at[station].add(pattern)
                if index:
                    hop = hop_between(pattern[index - 1], station)
                    self._beside[hop].update(pattern[max(0, index - 2) : index + 2])
        self._termini = {pattern[end] for pattern in patterns for end in (0, -1)}
        self._graph: nx.Graph[str] = nx.Graph()
        self._graph.add_nodes_from(sorted(self._patterns_at))
        self._way: dict[Hop, list[str]] = {}
        for hop in sorted(length_km, key=lambda hop: (length_km[hop], hop)):
            self._way[hop] = next(self._ways_through_stations(hop), list(hop))
            if len(self._way[hop]) == 2:
                self._graph.add_edge(*hop, weight=length_km[hop])

    def way(self, first: str, second: str) -> list[str]:
        """The stations of a hop, its ends included."""
        return self._way[first, second] if first < second else self._way[second, first][::-1]

    def oriented_sections(self, patterns: Sequence[Pattern]) -> list[tuple[str, str]]:
        """Each section's from and to, so that a train keeps one direction along its line."""
        sections: dict[Hop, tuple[str, str]] = {}
        for pattern in patterns:
            runs = [run for hop in pairwise(pattern) for run in pairwise(self.way(*hop))]
            known = [sections[hop_between(*r)] == r for r in runs if hop_between(*r) in sections]
            forward = 2 * sum(known) >= len(known)
            for first, second in runs:
                ends = (first, second) if forward else (second, first)
                sections.setdefault(hop_between(first, second), ends)
        return list(sections.values())

    def _ways_through_stations(self, hop: Hop) -> Iterator[list[str]]:
        longest_km = self._length_km[hop] * _DETOUR_IF_TRAINS_RUN_THROUGH
        near = nx.single_source_dijkstra_path_length(self._graph, hop[0], cutoff=longest_km)
        if hop[1] not in near:
            return
        ways = nx.shortest_simple_paths(self._graph.subgraph(near), *hop, weight="weight")
        for way in islice(ways, _WAYS_TRIED):
            runs = [hop_between(*run) for run in pairwise(way)]
            detour = sum(self._length_km[run] for run in runs) / self._length_km[hop]
            if detour > _DETOUR_IF_TRAINS_RUN_THROUGH:
                return
            if self._doubles_back(hop, way):
                continue
            if detour <= _DETOUR_OTHERWISE and self._trains_run_through(way):
                yield way
            if self._is_too_fast(hop, runs):
                continue
            if len(way) == 3 and way[1] in self._termini and detour > _DETOUR_THROUGH_A_TERMINUS:
                continue
            if detour <= _DETOUR_OTHERWISE or self._trains_run_through(way):
                yield way

    def _is_too_fast(self, hop: Hop, runs: list[Hop]) -> bool:
        """A hop between services that take turns has no train, and so no time."""
        stopping_s = sum(self._fastest_s.get(run, 0) for run in runs)
        own_s = self._fastest_s.get(hop, stopping_s)
        return stopping_s > own_s * _SPEED_GAIN + _GAIN_PER_STOP_S * len(runs)

    def _doubles_back(self, hop: Hop, way: list[str]) -> bool:
        return not self._beside[hop].isdisjoint(way[1:-1])

    def _trains_run_through(self, way: list[str]) -> bool:
        at = self._patterns_at
        return all(at[a] & at[b] & at[c] for a, b, c in zip(way, way[1:], way[2:], strict=False))
