"""One plain CP-SAT model of a whole DISPLIB instance, to compare the engine with."""

import time
from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python import cp_model

from planning.displib.files import Event, Instance, Operation, Solution
from planning.displib.rules import objective_value, violations

_TICKS = 256  # to a second; a handover takes one, so that trains cannot swap places


class _Model:
    def __init__(self, instance: Instance) -> None:
        self.model = cp_model.CpModel()
        operations = [each for train in instance.trains for each in train]
        longest_s = max(sum(each.min_duration for each in train) for train in instance.trains)
        self._horizon = _TICKS * (max(each.start_lb for each in operations) + longest_s + 86400)
        self.taken: dict[tuple[int, int], cp_model.IntVar] = {}
        self.start: dict[tuple[int, int], cp_model.IntVar] = {}
        self._intervals: defaultdict[str, list[cp_model.IntervalVar]] = defaultdict(list)
        for number, train in enumerate(instance.trains):
            self._add_operations(number, train)
            self._add_route(number, train)
        for intervals in self._intervals.values():
            self.model.add_no_overlap(intervals)
        self._minimise_delay(instance)

    def _time(self) -> cp_model.IntVar:
        return self.model.new_int_var(0, 2 * self._horizon, "")

    def _add_operations(self, number: int, train: Sequence[Operation]) -> None:
        for index, each in enumerate(train):
            latest = self._horizon if each.start_ub is None else (each.start_ub + 1) * _TICKS - 1
            self.taken[number, index] = self.model.new_bool_var("")
            self.start[number, index] = self.model.new_int_var(each.start_lb * _TICKS, latest, "")
        self.model.add(self.taken[number, 0] == 1)

    def _add_route(self, number: int, train: Sequence[Operation]) -> None:
        arriving: defaultdict[int, list[cp_model.IntVar]] = defaultdict(list)
        # What the next operation keeps is released there, and no sooner than it would be here.
        releases = [dict(each.releases) for each in train]
        for index, each in enumerate(train):
            taken, start = self.taken[number, index], self.start[number, index]
            if index:
                self.model.add(sum(arriving[index]) == taken)
            arcs = {successor: self.model.new_bool_var("") for successor in each.successors}
            if arcs:
                self.model.add(sum(arcs.values()) == taken)
            for successor, arc in arcs.items():
                arriving[successor].append(arc)
                end = self.start[number, successor]
                self.model.add(end >= start + each.min_duration * _TICKS).only_enforce_if(arc)
            for resource, release_s in releases[index].items():
                free = self._time()
                for successor, arc in arcs.items():
                    onward, gap = releases[successor], max(1, release_s * _TICKS)
                    if resource in onward:
                        left_s = release_s - train[successor].min_duration
                        onward[resource], gap = max(onward[resource], left_s), 0
                    self.model.add(free == self.start[number, successor] + gap).only_enforce_if(arc)
                interval = self.model.new_optional_interval_var(
                    start, self._time(), free, taken, ""
                )
                self._intervals[resource].append(interval)

    def _minimise_delay(self, instance: Instance) -> None:
        terms = []
        for train, operation, threshold, coeff, increment in instance.costs:
            taken, start = self.taken[train, operation], self.start[train, operation]
            late_s, is_late = self._time(), self.model.new_bool_var("")
            self.model.add(_TICKS * (late_s + threshold + 1) > start).only_enforce_if(taken)
            self.model.add(start < threshold * _TICKS).only_enforce_if([taken, ~is_late])
            terms += [coeff * late_s, increment * is_late]
        self.model.minimize(sum(terms))


def baseline_cost(instance: Instance, time_limit_s: float) -> int | None:
    """Building the model counts towards the time. None if there is no valid plan by then."""
    started = time.monotonic()
    built, solver = _Model(instance), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0, time_limit_s - (time.monotonic() - started))
    solver.parameters.num_workers = 2
    if solver.solve(built.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    starts = [
        (solver.value(built.start[key]), *key)
        for key, on in built.taken.items()
        if solver.value(on)
    ]
    events = [
        Event(start // _TICKS, train, operation) for start, train, operation in sorted(starts)
    ]
    solution = Solution(objective_value(instance, events), events)
    return None if violations(instance, solution) else solution.objective_value
