"""Quick plans for one day, with its works at one time after another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from planning.dispatch.collisions import Traffic
from planning.dispatch.formulation import Formulation
from planning.dispatch.groups import Groups
from planning.dispatch.layout import Layout, Moved
from planning.dispatch.packing import pack
from planning.dispatch.problem import Schedule
from planning.figures import Figures, figures_of
from planning.methods.automatic import for_estimates
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan
from planning.railway.works import Placement
from planning.settings import Measure, Settings

_MISSING_COST = 10**15  # of a train without a route
_BASE_MOVES = 300  # for each train that other works touch
_HEAT = (0.3, 0.005)


class Trial(NamedTuple):
    cost: int  # in the problem's units
    touched: int
    placements: tuple[Placement, ...]  # of the works that move
    moved: Moved

    @property
    def has_plan(self) -> bool:
        return self.cost < _MISSING_COST


class Trials:
    """In the `day`, each of the `movable` works takes up all the hours in which it may lie."""

    def __init__(
        self,
        day: ServiceDay,
        settings: Settings,
        movable: Sequence[str],
        seconds_left: Callable[[], float],
    ) -> None:
        day = for_estimates(day, settings) if settings.auto else day
        if Measure.TURN in settings.allow:  # here cancellations stand in for short turns
            day = replace(day, recovery=None)
            settings = replace(settings, allow=settings.allow | {Measure.CANCEL})
        self.formulation, self._seconds_left = Formulation(day, settings), seconds_left
        self._staying = [each for each in day.works if each.works not in movable]
        problem = self.formulation.with_closures(self.formulation.closures_for(self._staying))
        self._problem, traffic = problem, Traffic(problem)
        self.base = Trial(0, 0, (), {})
        self._layout = (
            Layout(problem, pack(problem, settings.seed)) if self.formulation.duties else None
        )
        if self._layout:
            touched = traffic.touched_trains()
            self._layout.set_out(touched)
            self.base = self._planned(self._layout, touched, (), _BASE_MOVES)
        self._met_by = traffic.standing_in_the_way(self.base.moved)

    @cached_property
    def base_figures(self) -> Figures:
        return figures_of(self.formulation.day, self.paths_of(self.base))

    def plan(self, placements: Sequence[Placement], moves_each: int) -> Trial:
        """From the plan without these works, with so many moves for each train that they touch."""
        closures = self._closures(placements)
        touched = self._met_by(closures)
        if not touched or not self._layout:
            return self.base._replace(touched=0, placements=tuple(placements))
        if any(self._problem.trains[train].fixed for train in touched):
            return Trial(_MISSING_COST * len(touched), len(touched), tuple(placements), {})
        touched += [train for train, own in self.base.moved.items() if not own]
        self._layout.lay(dict.fromkeys(closures, ()))
        self._layout.start_from({**self.base.moved, **dict.fromkeys(touched, ())})
        self._layout.lay(closures)
        return self._planned(self._layout, touched, placements, moves_each)

    def bound(
        self, trial: Trial, enough: int, seconds_left: Callable[[], float]
    ) -> tuple[int, Trial]:
        """Until it reaches `enough`. The trial comes back better if the proof finds a plan."""
        problem = self.formulation.with_closures(self._closures(trial.placements))
        traffic = Traffic(problem)
        groups = Groups(problem, traffic, traffic.touched_trains(), 0)
        groups.prove(lambda: seconds_left() * (groups.bound < enough))
        if groups.optimum is not None and groups.bound < trial.cost:
            trial = trial._replace(cost=groups.bound, moved=groups.optimum)
        return enough if groups.impossible else groups.bound, trial

    def paths_of(self, trial: Trial) -> Plan:
        return replace(
            self.formulation.plan(trial.moved), works=(*self._staying, *trial.placements)
        )

    def _closures(self, placements: Sequence[Placement]) -> Mapping[int, Schedule]:
        return self.formulation.closures_for([*self._staying, *placements])

    def _planned(
        self, layout: Layout, touched: list[int], placements: Sequence[Placement], moves_each: int
    ) -> Trial:
        layout.construct(touched)
        if moves := moves_each * len(touched):
            layout.anneal(moves, lambda: 100.0 * (self._seconds_left() > 0), False, _HEAT)
        moved = layout.best()
        cost = self._problem.score(moved).cost + _MISSING_COST * sum(
            not own for own in moved.values()
        )
        return Trial(cost, len(touched), tuple(placements), moved)
