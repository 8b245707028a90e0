"""Which arrival at a station turns back as which departure: a sequence alignment of the two."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from planning.patterns.movements import Movement, turning_between
from planning.railway.network import Network
from planning.railway.stays import Train

_BAND = 6  # departures on either side of an arrival that it is tried with
# For each second: that a train leaves late, that the next arrival waits for the track, that a
# passing train could miss it, and that a vehicle stands idle.
_LATE, _QUEUING, _IN_THE_WAY, _IDLE, _IDLE_IF_THRIFTY = 2, 3, 0.5, 0.05, 0.6
_OTHER_LINE_S = 30


@dataclass(frozen=True)
class Turnback:
    """The open ends at one station, each in time order."""

    network: Network
    arrivals: Sequence[Movement]
    departures: Sequence[Movement]
    tracks: Callable[[int], int]  # that are open at a time
    passing_s: Sequence[int]  # when other trains need one of them
    longest_delay_s: Callable[[Train], int]
    empty_run_cost: float
    thrifty: bool

    def pairs(self) -> Iterator[tuple[Movement, Movement]]:
        """In order: the first vehicle in is the first out. The others need an empty run."""
        starts_s = [each.start_s for each in self.departures]
        # For each pair: what the best alignment that ends with it saves, and the pair before.
        best: list[tuple[float, tuple[int, int] | None]] = [(0, None)] * (len(starts_s) + 1)
        before: dict[tuple[int, int], tuple[int, int] | None] = {}
        for first, arrival in enumerate(self.arrivals):
            near, row = bisect_left(starts_s, arrival.end_s), list(best)
            for second in range(max(0, near - _BAND), len(starts_s)):
                saved = -math.inf
                if second < near + _BAND:
                    saved = best[second][0] + 2 * self.empty_run_cost - self._cost(first, second)
                row[second + 1] = max(row[second + 1], row[second], key=lambda each: each[0])
                if saved > row[second + 1][0]:
                    row[second + 1], before[first, second] = (
                        (saved, (first, second)),
                        best[second][1],
                    )
            best = row
        pair = best[-1][1]
        while pair:
            yield self.arrivals[pair[0]], self.departures[pair[1]]
            pair = before[pair]

    def _cost(self, first: int, second: int) -> float:
        arrival, departure = self.arrivals[first], self.departures[second]
        assert arrival.train is not None
        assert departure.train is not None
        gap_s = turning_between(self.network, arrival, departure)
        if gap_s is None or arrival.train is departure.train:
            return math.inf
        late_s = arrival.end_s + gap_s - departure.start_s
        if late_s > self.longest_delay_s(departure.train):
            return math.inf
        cost = _LATE * late_s if late_s > 0 else -late_s * (_IDLE, _IDLE_IF_THRIFTY)[self.thrifty]
        cost += _OTHER_LINE_S * (arrival.train.trip.line != departure.train.trip.line)
        free_s = (
            departure.start_s + max(0, late_s) + self.network.station[departure.origin].clearance_s
        )
        tracks = max(1, self.tracks(arrival.end_s))
        queuing_s = self._overlap_s(first + tracks, free_s)
        if queuing_s > self.longest_delay_s(arrival.train):
            return math.inf
        passing = bisect_left(self.passing_s, arrival.end_s)
        if passing < len(self.passing_s) and self.passing_s[passing] < free_s:
            cost += _IN_THE_WAY * self._overlap_s(first + tracks - 1, free_s)
            queuing_s = max(queuing_s, (free_s - self.passing_s[passing]) * (tracks == 1))
        return cost + _QUEUING * queuing_s

    def _overlap_s(self, later: int, free_s: int) -> int:
        return max(0, free_s - self.arrivals[later].end_s) if later < len(self.arrivals) else 0
