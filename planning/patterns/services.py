"""How often each train's passengers are served, and so how late the train may be."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import cached_property

from planning.patterns.closures import Closures
from planning.railway.clock import DAY_S
from planning.railway.day import ServiceDay
from planning.railway.lines import line_names
from planning.railway.plan import TrainKey
from planning.railway.stays import Train

USUAL_DELAY_S = 600  # what a train on a frequent line may lose
_LEAST_PATIENCE_S, _MARGIN_S, _HOUR_S = 300, 120, 3600
_CHANGING_S = 1800
_RARE_S = 90 * 60  # at longer intervals, waiting for a blockade to end may beat a bus


class Services:
    def __init__(self, day: ServiceDay, closures: Closures) -> None:
        self._day, self._closures = day, closures
        self._intervals_s: dict[TrainKey, int] = {}
        self._departures_s: dict[tuple[str, str], list[int]] = {}

    @cached_property
    def line(self) -> dict[str, str]:
        """By a trip's own line, the one that holds both its directions."""
        return line_names(train.trip for train in self._day.trains.values())

    @cached_property
    def calling_at(self) -> dict[str, list[tuple[Train, int]]]:
        found = defaultdict(list)
        for train in self._day.trains.values():
            last = len(train.trip.calls) - 1
            for index, call in enumerate(train.trip.calls):
                if call.stops or index in (0, last):
                    found[call.station].append((train, index))
        return dict(found)

    @cached_property
    def termini(self) -> dict[str, set[str]]:
        """By line."""
        found: defaultdict[str, set[str]] = defaultdict(set)
        for trip in (train.trip for train in self._day.trains.values()):
            found[self.line[trip.line]].update((trip.calls[0].station, trip.calls[-1].station))
        return dict(found)

    def interval_s(self, train: Train) -> int:
        """The wait for the next train to its stops, from its stop before the works or its first."""
        if train.key not in self._intervals_s:
            trip = train.trip
            passage = next(self._closures.passages(self._day.timetable[train.key]), None)
            stop = bisect_right(trip.essential_calls, passage.first if passage else 0) - 1
            call, onward = (trip.calls[n] for n in trip.essential_calls[stop : stop + 2])
            next_stop_s, last_stop_s = (
                self._wait_s(call.station, each.station, call.departure_s + train.offset_s)
                for each in (onward, trip.calls[-1])
            )
            # Where many trains make the same hop, passengers can change for the stops beyond.
            self._intervals_s[train.key] = min(last_stop_s, max(_CHANGING_S, 2 * next_stop_s))
        return self._intervals_s[train.key]

    def _wait_s(self, station: str, destination: str, time_s: int) -> int:
        times_s = self._leaving(station, destination)
        later, earlier = bisect_right(times_s, time_s), bisect_left(times_s, time_s)
        next_s = times_s[later] - time_s if later < len(times_s) else DAY_S
        before_s = time_s - times_s[earlier - 1] if earlier else DAY_S
        return min(next_s, 2 * before_s)  # the night's last train does not run once in six hours

    def patience_s(self, train: Train) -> int:
        """The longest delay that is better for its passengers than no train."""
        interval_s = self.interval_s(train)
        if interval_s > _HOUR_S:
            return _HOUR_S // 2 + (interval_s - _HOUR_S) // 12
        frequent_s = min(USUAL_DELAY_S, max(_LEAST_PATIENCE_S, interval_s + _MARGIN_S))
        return max(frequent_s, interval_s // 2)

    def is_rare(self, train: Train) -> bool:
        return self.interval_s(train) > _RARE_S

    def _leaving(self, station: str, destination: str) -> list[int]:
        if (station, destination) not in self._departures_s:
            self._departures_s[station, destination] = sorted(
                train.trip.calls[index].departure_s + train.offset_s
                for train, index in self.calling_at.get(station, ())
                if destination in train.trip.stations[index + 1 :]
            )
        return self._departures_s[station, destination]
