"""A plan's replacement buses, each from end to end.

A plan whose buses were not planned has them at the times of the trains that they replace.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from planning.comparison.changes import Side
from planning.railway.day import restrictions_of
from planning.railway.plan import BusTrip, TrainKey
from planning.railway.roads import LONGEST_WAIT_S as LONGEST_WAIT_S
from planning.railway.routes import lost_stretches


class Bus(NamedTuple):
    """It stands in for a train between two stops."""

    train: TrainKey
    from_station: str
    to_station: str
    departure_s: int
    arrival_s: int

    @classmethod
    def of(cls, trip: BusTrip) -> "Bus":
        first, last = trip.calls[0], trip.calls[-1]
        return cls(trip.replaces[0].train, first.station, last.station, trip.start_s, trip.end_s)


class BusService(NamedTuple):
    """The buses of one stretch and direction, in order."""

    from_station: str
    to_station: str
    buses: Sequence[Bus]


def buses_of(side: Side) -> list[Bus]:
    """In the order of departure. A bus that several trains share is named after the first."""
    planned = side.plan.buses
    return _at_the_trains_times(side) if planned is None else list(map(Bus.of, planned))


def _at_the_trains_times(side: Side) -> list[Bus]:
    """For cancelled runs that no train follows in time, or none until a blockade is over."""
    paths = dict(side.timetable.paths) | dict(side.plan.paths)
    lost = {
        key: stretches
        for key, path in side.plan.paths.items()
        if path != side.timetable.paths[key]
        and (stretches := lost_stretches(side.railway.trip[key.trip], path))
    }
    departures: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for path in paths.values() if lost else ():
        for left, reached in pairwise(path):
            if left.section_track:
                departures[left.station, reached.station].append(left.departure_s)
    for times in departures.values():
        times.sort()
    need = _Need(side, departures)
    found = [bus for key, own in lost.items() for ends in own for bus in need.buses(key, *ends)]
    return sorted(found, key=lambda bus: (bus.departure_s, bus.train))


def services_of(buses: Sequence[Bus]) -> list[BusService]:
    by_stretch = defaultdict(list)
    for bus in buses:
        by_stretch[bus.from_station, bus.to_station].append(bus)
    return [BusService(*ends, own) for ends, own in by_stretch.items()]


class _Need:
    def __init__(self, side: Side, departures: defaultdict[tuple[str, str], list[int]]) -> None:
        self._side, self._departures, self._network = side, departures, side.railway.network
        self._restrictions = restrictions_of(side.railway, side.plan.works)

    def buses(self, key: TrainKey, first: int, last: int) -> Iterator[Bus]:
        path, trip = self._side.timetable.paths[key], self._side.railway.trip[key.trip]
        blocked_until_s = max(self._blocked_until_s(key, index) for index in range(first, last))
        stops = [index for index in trip.essential_calls if first <= index <= last]

        def needs_bus(ends: tuple[int, int]) -> bool:
            return any(self._is_unserved(key, index, blocked_until_s) for index in range(*ends))

        for is_needed, group in groupby(pairwise(stops), needs_bus):
            own = list(group)
            left, reached = path[own[0][0]], path[own[-1][1]]
            if is_needed:
                yield Bus(key, left.station, reached.station, left.departure_s, reached.arrival_s)

    def _is_unserved(self, key: TrainKey, index: int, blocked_until_s: float) -> bool:
        left, reached = self._side.timetable.paths[key][index : index + 2]
        times = self._departures[left.station, reached.station]
        next_s = next(iter(times[bisect_left(times, left.departure_s) :]), float("inf"))
        return next_s > left.departure_s + LONGEST_WAIT_S or (
            next_s >= blocked_until_s > left.departure_s
        )

    def _blocked_until_s(self, key: TrainKey, index: int) -> float:
        """When the first track opens again, if the run or the station that it reaches has none."""
        left, reached = self._side.timetable.paths[key][index : index + 2]
        section = self._network.section[left.station, reached.station]
        return max(
            min(
                max(
                    (
                        works.end_s
                        for works in self._restrictions.get((each.place, track), ())
                        if not works.speed_kmh
                        and works.overlaps(left.departure_s, reached.departure_s + 1)
                    ),
                    default=float("-inf"),
                )
                for track in range(1, each.tracks + 1)
            )
            for each in (section, self._network.station[reached.station])
        )
