"""Where a recovery has choices: which trains, tracks and turning stations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import networkx as nx

from planning.railway.day import Duty, ServiceDay
from planning.railway.network import Place
from planning.railway.plan import TrainKey, TrainPath

TURNING_STATIONS = 2  # on each side of the works

Paths = Mapping[TrainKey, TrainPath]


class Scope:
    """`known` are plans whose routes and tracks are to stay possible, besides the timetable's."""

    def __init__(self, day: ServiceDay, known: Sequence[Paths], fresh: bool) -> None:
        self._day, self._network = day, day.railway.network
        changed = {
            key for paths in known for key, path in paths.items() if path != day.timetable[key]
        }
        disturbed = [
            duty
            for duty in day.duties
            if day.is_disturbed(duty, fresh) or any(train.key in changed for train in duty.trains)
        ]
        self.free = self._sharing_sections(disturbed)
        stations = {s for duty in self.free for train in duty.trains for s in train.trip.stations}
        stations.update(v.station for paths in known for key in changed for v in paths.get(key, ()))
        moving = {duty.key for duty in self.free}
        self.obstacles = [
            duty
            for duty in day.duties
            if duty.key not in moving
            and any(not stations.isdisjoint(train.trip.stations) for train in duty.trains)
        ]
        trouble = set(self._trouble(fresh))
        self.turning_stations: set[str] = set()
        self.narrows: set[Place] = set()  # the sections between the nearest of those
        self._find_turning_stations(trouble)
        self.open_places = self._open_places(trouble)

    def _sharing_sections(self, disturbed: list[Duty]) -> list[Duty]:
        """Directly or through other trains."""
        lines: nx.utils.UnionFind[Place] = nx.utils.UnionFind()
        section = self._network.section
        movable = [duty for duty in self._day.duties if not duty.key.fixed]
        for routes in {frozenset(t.trip.stations for t in duty.trains) for duty in movable}:
            lines.union(*(section[run].place for route in routes for run in pairwise(route)))

        def line_of(duty: Duty) -> object:
            first, second, *_ = duty.trains[0].trip.stations
            return lines[section[first, second].place]

        touched = set(map(line_of, disturbed))
        return [duty for duty in movable if line_of(duty) in touched]

    def _trouble(self, fresh: bool) -> Iterator[Place]:
        day = self._day
        assert day.recovery is not None
        for (place, _), works in day.restrictions.items():
            if any(each.overlaps(*period) for each in works for period in day.recovery.periods):
                yield place
        for key, calls in day.reported_delays.items():
            yield from ((day.trains[key].trip.stations[index], "") for index in calls)
        if fresh:
            yield from self._network.at

    def _find_turning_stations(self, trouble: set[Place]) -> None:
        """Those within the works, and the nearest on each side of them along any train's stops."""
        network = self._network
        trips = (train.trip for duty in self.free for train in duty.trains)
        for route, essential in {(trip.stations, trip.essential_calls) for trip in trips}:
            turning = [n for n in essential if network.station[route[n]].turn_s is not None]
            for index, station in enumerate(route):
                onward = route[index + 1 : index + 2]
                if (station, "") in trouble or (
                    onward and network.section[station, onward[0]].place in trouble
                ):
                    before = [n for n in turning if n <= index][-TURNING_STATIONS:]
                    after = [n for n in turning if n > index][:TURNING_STATIONS]
                    self.turning_stations.update(route[n] for n in before + after)
                    between = route[max(before, default=0) : min(after, default=len(route)) + 1]
                    self.narrows.update(network.section[run].place for run in pairwise(between))

    def _open_places(self, trouble: set[Place]) -> set[Place]:
        """Any track may be taken from the crossover before the works to the one after them."""
        network = self._network
        stretches: nx.utils.UnionFind[Place] = nx.utils.UnionFind()
        for section in network.sections:
            stretches.union(section.place, *self._rigid(section.place))
        seeds = trouble | set(self._rigid(self.turning_stations))
        roots = {stretches[place] for place in seeds}
        places = {place for place in network.at if stretches[place] in roots}
        ends = {station for place in places for station in place if station}
        ends |= self.turning_stations | set(network.depot)
        trips = (train.trip for duty in self.free for train in duty.trains)
        ends.update(trip.stations[end] for trip in trips for end in (0, -1))
        return places | {(station, "") for station in ends}

    def _rigid(self, stations: Iterable[str]) -> Iterator[Place]:
        return ((each, "") for each in stations if not self._network.station[each].crossover)
