"""Solve one neighbourhood with CP-SAT, and expand the answer."""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.recovery.depots import overfull_depots
from planning.recovery.expansion import expand
from planning.recovery.headways import Headways
from planning.recovery.legs import Circulation
from planning.recovery.links import Links
from planning.recovery.model import RecoveryModel
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.timing import AbandonedError
from planning.settings import Objective

IMPOSSIBLE = 2**62  # as a bound
_MOST_CROWDED = 12_000
_PLAIN = "symmetry_level: 0 linearization_level: 0 "
_QUICK = _PLAIN + "cp_model_probing_level: 0 max_presolve_iterations: 1 "
_IN_TIME_ORDER = _QUICK + "search_branching: PARTIAL_FIXED_SEARCH "


class Goal(Enum):
    """What a solve is for, with the parameters that suit it."""

    ANY_PLAN = _IN_TIME_ORDER + "stop_after_first_solution: true"
    LESS_COST_IN_TIME_ORDER = _IN_TIME_ORDER
    LESS_COST = _QUICK
    LESS_DISTANCE = _QUICK + "linearization_level: 1"
    PROOF = _PLAIN + "search_branching: PARTIAL_FIXED_SEARCH"


class Attempt(NamedTuple):
    found: Circulation | None = None
    settled: bool = False  # there is nothing better in the neighbourhood
    bound: int = 0


class Solver:
    """One thread's. `seconds_left` may drop to 0 at any time; then call `interrupt`."""

    def __init__(
        self, links: Links, headways: Headways, seed: int, seconds_left: Callable[[], float]
    ) -> None:
        self._links, self._headways, self._seed = links, headways, seed
        self.seconds_left = seconds_left
        self._tight_depots: set[tuple[object, str]] = set()
        self._running: cp_model.CpSolver | None = None

    def interrupt(self) -> None:
        if running := self._running:
            running.stop_search()

    def solve(
        self,
        part: Neighbourhood,
        goal: Goal,
        effort: float = math.inf,
        most_cost: int | None = None,
        on_bound: Callable[[int], None] | None = None,
    ) -> Attempt:
        """`effort` is in CP-SAT's deterministic time, so that a seed repeats."""
        settings = part.events.settings
        # Under `deviation` each stop has a cost, and so keeps its variable.
        contract = settings.reduce and settings.objective is not Objective.DEVIATION
        if part.crowding() > _MOST_CROWDED:
            return Attempt()
        while True:
            try:
                model = self._model(part, goal, contract, most_cost)
            except AbandonedError:
                return Attempt()
            solver = self._solver(part, goal, effort, on_bound)
            self._running = solver
            status = solver.solve(model.model) if self.seconds_left() > 0 else cp_model.UNKNOWN
            self._running = None
            if status == cp_model.MODEL_INVALID:
                raise RuntimeError(f"the recovery model is invalid: {model.model.validate()}")
            if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                is_empty = status == cp_model.INFEASIBLE
                return Attempt(None, is_empty, IMPOSSIBLE if is_empty else 0)
            bound = math.ceil(solver.best_objective_bound - 1e-6)
            if part.is_relaxed:
                return Attempt(None, status == cp_model.OPTIMAL, bound)
            found = expand(model, list(solver.response_proto.solution))
            overfull = found and overfull_depots(part.events, self._links, found)
            if found and not overfull:
                return Attempt(found, status == cp_model.OPTIMAL, bound)
            if not found and contract:
                contract = False
            elif overfull and not overfull <= self._tight_depots:
                self._tight_depots |= overfull
            else:
                raise RuntimeError("a solution of the full recovery model cannot be expanded")

    def _model(
        self, part: Neighbourhood, goal: Goal, contract: bool, most_cost: int | None
    ) -> RecoveryModel:
        model = RecoveryModel(
            part, self._links, self._headways, contract, self._tight_depots, self.seconds_left
        )
        cost = model.objectives.cost()
        if most_cost is not None:
            model.model.add(cost <= most_cost)
        model.model.minimize(model.objectives.distance() if goal is Goal.LESS_DISTANCE else cost)
        if "FIXED_SEARCH" in goal.value:
            model.decide_in_time_order()
        elif not part.is_whole:
            model.hint_the_base()
        return model

    def _solver(
        self, part: Neighbourhood, goal: Goal, effort: float, on_bound: Callable[[int], None] | None
    ) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.merge_text_format(goal.value)
        # Cores suit costs that are counts, such as runs lost, and not ones that are seconds.
        counts = part.events.settings.objective is Objective.SERVED
        parameters.optimize_with_core = counts and goal in (Goal.LESS_COST, Goal.PROOF)
        parameters.num_workers, parameters.catch_sigint_signal = 1, False
        self._seed = parameters.random_seed = (self._seed + 1) % 2**31
        parameters.max_deterministic_time = effort
        parameters.max_time_in_seconds = max(0.001, self.seconds_left())
        if on_bound:
            solver.best_bound_callback = lambda bound: on_bound(math.ceil(bound - 1e-6))
        return solver
