"""What the platforms allow a vehicle of a weekly rotation, where its train is cut short."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planning.railway.day import ServiceDay
from planning.railway.network import Depot
from planning.railway.plan import Plan, Visit
from planning.railway.rostering import RotationPlan, RotationProblem, TaskKey
from planning.railway.routes import spans


class _End(NamedTuple):
    visit: Visit
    is_cut: bool


class ShortTurns:
    """It stays on its track if that is free. To leave it takes as long as a depot does."""

    def __init__(self, problem: RotationProblem, day: ServiceDay, plan: Plan) -> None:
        self._network = day.railway.network
        self._arrivals: dict[TaskKey, _End] = {}
        self._departures: dict[TaskKey, _End] = {}
        running = day.timetable | dict(plan.paths)
        paths = {(key.trip, (key.date - day.date).days): path for key, path in running.items()}
        for task in problem.tasks:
            if path := paths.get((task.trip, task.day)):
                stations = day.railway.trip[task.trip].stations
                for visits in (path[span] for span in spans(path)):
                    if (visits[0].station, visits[0].departure_s) == (task.origin, task.start_s):
                        is_cut = task.part > 1 or task.origin != stations[0]
                        self._departures[task.key] = _End(visits[0], is_cut)
                        is_cut = 0 < task.part < task.parts or task.destination != stations[-1]
                        self._arrivals[task.key] = _End(visits[-1], is_cut)
        ends = (*self._arrivals.values(), *self._departures.values())
        self._turning = {end.visit.station for end in ends if end.is_cut}
        self._uses: defaultdict[tuple[str, int], list[Visit]] = defaultdict(list)
        for path in (*running.values(), *(run.path for run in plan.empty_runs)):
            for visit in (each for each in path if each.station in self._turning):
                self._uses[visit.station, visit.track].append(visit)

    def too_quick(self) -> Iterator[tuple[TaskKey, TaskKey]]:
        """The connections in which it could neither stay on its track nor leave it."""
        leaving = defaultdict(list)
        for key, (visit, _) in self._departures.items():
            leaving[visit.station].append((visit.departure_s, key))
        for own in leaving.values():
            own.sort()
        for first, arrival in self._arrivals.items():
            station, from_s = arrival.visit.station, arrival.visit.arrival_s
            if station in self._turning:
                own, until_s = leaving[station], from_s + self._siding_s(station)
                for _, second in own[bisect_left(own, (from_s,)) : bisect_left(own, (until_s,))]:
                    departure = self._departures[second]
                    if (arrival.is_cut or departure.is_cut) and not self._stand(arrival, departure):
                        yield first, second

    def stands(self, rotations: RotationPlan) -> Iterator[Visit]:
        """Where and when their vehicles hold a track."""
        for before, after in (pair for each in rotations.rotations for pair in each.connections()):
            arrival = self._arrivals.get(before.task.key)
            departure = self._departures.get(after.task.key)
            if not arrival or not departure or before.moves:
                continue
            if (arrival.is_cut or departure.is_cut) and (stand := self._stand(arrival, departure)):
                yield stand

    def _stand(self, arrival: _End, departure: _End) -> Visit | None:
        own = arrival.visit._replace(departure_s=departure.visit.departure_s)
        is_free = own.track == departure.visit.track and not any(
            each.arrival_s < own.departure_s and each.departure_s > own.arrival_s
            for each in self._uses[own.station, own.track]
            if each is not arrival.visit and each is not departure.visit
        )
        return own if is_free else None

    def _siding_s(self, station: str) -> int:
        return self._network.depot.get(station, Depot(station)).idle_s
