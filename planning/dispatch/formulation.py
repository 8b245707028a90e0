"""State a service day as a dispatching problem, and read the answer back."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, product

from planning.costs import whole_cost_scale
from planning.dispatch.allowances import Allowances, following_gaps
from planning.dispatch.diversions import Diversions
from planning.dispatch.duty_graph import DutyGraph
from planning.dispatch.problem import Gaps, Problem, Schedule, Step, TrainGraph, Use
from planning.dispatch.scope import scope_of
from planning.dispatch.trip_terms import Terms
from planning.railway.day import Restriction, ServiceDay
from planning.railway.plan import Plan, TrainKey, TrainPath
from planning.settings import Objective, Settings


class Formulation:
    """The problem's trains are the duties in scope, followed by the closures."""

    def __init__(self, day: ServiceDay, settings: Settings) -> None:
        self.day, self._unit = day, _unit_of_cost(day, settings)
        self.cost_scale = whole_cost_scale(day.railway.trips, settings) * self._unit
        network, numbers = day.railway.network, count()
        self._resources = {
            (place, track): next(numbers)
            for place, each in network.at.items()
            for track in range(1, each.tracks + 1)
        }
        self._speed_limits = {
            track: [(next(numbers), each) for each in restrictions if each.speed_kmh]
            for track, restrictions in day.restrictions.items()
        }
        classes = sorted(
            {name for h in network.headways for name in (h.first_class, h.second_class)}
        )
        self._kinds = {name: kind for kind, name in enumerate(["", *classes])}
        diversions = Diversions(day.railway, settings.routes)
        terms = Terms(
            day,
            settings,
            self.cost_scale,
            diversions,
            self._resources,
            self._speed_limits,
            self._kinds,
            delay_breaks_ties=True,
        )
        scope = scope_of(terms)
        self.duties = [*scope.free, *scope.set_aside]
        allowances = Allowances(terms, self.duties)
        self._graphs = [
            DutyGraph(terms, duty, allowances.tags[number], fixed=number >= len(scope.free))
            for number, duty in enumerate(self.duties)
        ]
        headways = [getattr(network.at[place], "headway_s", 0) for place, _ in self._resources]
        self.problem = Problem(
            [*(each.graph for each in self._graphs), *self._closures()],
            headways + [0] * (next(numbers) - len(headways)),
            dict(self._following()),
            allowances.gaps,
        )

    def plan(self, moved: Mapping[int, Schedule]) -> Plan:
        paths: dict[TrainKey, TrainPath] = {}
        for train, schedule in moved.items():
            paths |= self._graphs[train].paths(schedule)
        return self.day.plan_with(paths)

    def cost_of(self, own_cost: float) -> Fraction:
        """A cost or a bound of the problem, as one of the plan."""
        return Fraction(int(own_cost) // self._unit * self._unit, self.cost_scale)

    def _following(self) -> Iterator[tuple[tuple[int, int, int], Gaps]]:
        network = self.day.railway.network
        for section, (first, second) in product(network.sections, product(self._kinds, repeat=2)):
            gaps = following_gaps(network, section, first, second)
            if gaps != (section.headway_s, section.headway_s, None):
                for track in range(1, section.tracks + 1):
                    resource = self._resources[section.place, track]
                    yield (resource, self._kinds[first], self._kinds[second]), gaps
        for limits in self._speed_limits.values():
            for resource, _ in limits:
                yield (resource, 0, 0), Gaps(0, None, None)

    def _closures(self) -> Iterator[TrainGraph]:
        for track, restrictions in self.day.restrictions.items():
            closed = [each for each in restrictions if not each.speed_kmh]
            for start_s, end_s in _periods(closed):
                yield _closure(self._resources[track], start_s, end_s)
            for resource, limit in self._speed_limits[track]:
                yield _closure(resource, limit.start_s, limit.end_s)


def _unit_of_cost(day: ServiceDay, settings: Settings) -> int:
    """Under `served`, the least loss outweighs all the delay that there can be."""
    if settings.objective is not Objective.SERVED:
        return 1
    reported_s = sum(max(own.values()) for own in day.reported_delays.values())
    return len(day.trains) * (settings.max_delay_s + reported_s) + 1


def _periods(restrictions: Sequence[Restriction]) -> list[list[int]]:
    periods: list[list[int]] = []
    for start_s, end_s in sorted((each.start_s, each.end_s) for each in restrictions):
        if periods and start_s < periods[-1][1]:
            periods[-1][1] = max(periods[-1][1], end_s)
        else:
            periods.append([start_s, end_s])
    return periods


def _closure(resource: int, start_s: int, end_s: int) -> TrainGraph:
    steps = [
        Step(0, [1], end_s - start_s, start_s, start_s, uses=(Use(resource),)),
        Step(1, [], 0, end_s, end_s),
    ]
    return TrainGraph(steps, ((0, start_s), (1, end_s)), fixed=True, closure=True)
