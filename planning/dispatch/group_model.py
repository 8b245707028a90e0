"""A CP-SAT model of a few trains, with rules only for the pairs of uses that it is told about."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.dispatch.problem import DETOUR_S, FOREVER_S, Booking, Problem, Schedule, Use

_Time = cp_model.IntVar | int


class Slot(NamedTuple):
    """One use of one step."""

    train: int
    step: int
    use: Use


class _Occupation(NamedTuple):
    taken: list[cp_model.IntVar]  # empty for a train that is fixed
    entry: _Time
    exit: _Time
    order_key: tuple[int, int]  # train and event


class GroupModel:
    def __init__(
        self,
        problem: Problem,
        trains: Collection[int],
        pairs: Iterable[tuple[Slot, Slot]],
        obstacles: Iterable[tuple[Slot, Booking]],
    ) -> None:
        self._problem, self._trains = problem, trains
        self.model = cp_model.CpModel()
        self._taken: dict[int, list[cp_model.IntVar]] = {}
        self._start: dict[int, dict[int, cp_model.IntVar]] = {}
        self._end: dict[int, list[_Time]] = {}
        self._orders: dict[tuple[tuple[int, int], tuple[int, int]], cp_model.IntVar] = {}
        self._costs: list[cp_model.LinearExprT] = []
        self._passed: list[tuple[cp_model.IntVar, cp_model.IntVar, int]] = []
        for train in trains:
            self._time_events(train)
            self._choose_one_route(train)
        for first, second in pairs:
            self._separate(first, self._occupation(first), second, self._occupation(second))
        for slot, fixed in obstacles:
            other = _Occupation([], fixed.entry_s, fixed.exit_s, (fixed.train, fixed.step))
            fixed_slot = Slot(fixed.train, fixed.step, fixed.use)
            self._separate(slot, self._occupation(slot), fixed_slot, other)
        self.model.minimize(sum(self._costs))

    def hint(self, schedules: Mapping[int, Schedule]) -> None:
        for train in self._trains:
            steps, starts = self._problem.trains[train].steps, dict(schedules[train])
            for index, taken in enumerate(self._taken[train]):
                self.model.add_hint(taken, index in starts)
            for index, start_s in starts.items():
                self.model.add_hint(self._start[train][steps[index].event], start_s)

    def prefer_the_reference(self, solver: cp_model.CpSolver) -> None:
        """Keep the cost that the solver has reached, and minimise the distance instead."""
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)
        self.model.add(sum(self._costs) <= solver.value(sum(self._costs)))
        distances: list[cp_model.LinearExprT] = []
        for passed, start, due_s in self._passed:
            off_s = self.model.new_int_var(0, FOREVER_S // 1024, "")
            self.model.add(off_s >= start - due_s).only_enforce_if(passed)
            self.model.add(off_s >= due_s - start).only_enforce_if(passed)
            self.model.add_hint(off_s, solver.value(passed) * abs(solver.value(start) - due_s))
            distances.append(off_s)
        for train in self._trains:
            steps = zip(self._problem.trains[train].steps, self._taken[train], strict=True)
            distances += [DETOUR_S * step.detours * taken for step, taken in steps if step.detours]
        self.model.minimize(sum(distances))

    def schedules(self, solver: cp_model.CpSolver) -> dict[int, Schedule]:
        return {
            train: tuple(
                (index, solver.value(self._start[train][step.event]))
                for index, step in enumerate(self._problem.trains[train].steps)
                if solver.boolean_value(self._taken[train][index])
            )
            for train in self._trains
        }

    def _time_events(self, train: int) -> None:
        """Alternative steps share their start, so times propagate before tracks are chosen."""
        steps = self._problem.trains[train].steps
        horizon_s = max(step.latest_s + step.min_s for step in steps if step.latest_s < FOREVER_S)
        windows: defaultdict[int, list[int]] = defaultdict(list)
        for step in steps:
            windows[step.event] += [step.earliest_s, min(step.latest_s, horizon_s)]
        start = self._start[train] = {
            event: self.model.new_int_var(min(times), max(times), "")
            for event, times in windows.items()
        }
        self._taken[train] = [self.model.new_bool_var("") for _ in steps]
        self._end[train] = []
        for step, taken in zip(steps, self._taken[train], strict=True):
            earliest_s, latest_s = min(windows[step.event]), max(windows[step.event])
            if step.earliest_s > earliest_s or step.latest_s < latest_s:
                self.model.add_linear_constraint(
                    start[step.event], step.earliest_s, step.latest_s
                ).only_enforce_if(taken)
            events = {steps[after].event for after in step.successors}
            assert len(events) <= 1, "a step's successors are alternatives of one event"
            self._end[train].append(start[events.pop()] if events else FOREVER_S)

    def _choose_one_route(self, train: int) -> None:
        steps, taken = self._problem.trains[train].steps, self._taken[train]
        predecessors = defaultdict(list)
        alike = defaultdict(list)
        for index, step in enumerate(steps):
            for after in step.successors:
                predecessors[after].append(taken[index])
            if index < len(steps) - 1:
                self.model.add_bool_or([~taken[index], *(taken[n] for n in step.successors)])
            following = steps[step.successors[0]].event if step.successors else -1
            alike[step.event, following, step.min_s, step.due_s, step.late_cost].append(index)
            if step.cost:
                self._costs.append(step.cost * taken[index])
        for index in range(1, len(steps)):
            self.model.add_bool_or([~taken[index], *predecessors[index]])
        entering: defaultdict[int, list[cp_model.LinearExprT]] = defaultdict(list)
        leaving = defaultdict(list)
        entering[steps[0].event].append(1)
        for (event, following, *_), indices in alike.items():
            passed = self.model.new_bool_var("")
            self.model.add_exactly_one([~passed, *(taken[index] for index in indices)])
            leaving[event].append(passed)
            entering[following].append(passed)
            self._keep_duration_and_count_lateness(train, indices[0], passed)
        for event, onward in leaving.items():
            self.model.add(sum(entering[event]) == sum(onward))

    def _keep_duration_and_count_lateness(
        self, train: int, index: int, passed: cp_model.IntVar
    ) -> None:
        step = self._problem.trains[train].steps[index]
        start = self._start[train][step.event]
        if step.successors:
            self.model.add(self._end[train][index] >= start + step.min_s).only_enforce_if(passed)
        if step.due_s is not None:
            self._passed.append((passed, start, step.due_s))
            if step.late_cost:
                late_s = self.model.new_int_var(0, max(0, step.latest_s - step.due_s), "")
                self.model.add(late_s >= start - step.due_s).only_enforce_if(passed)
                self._costs.append(step.late_cost * late_s)

    def _occupation(self, slot: Slot) -> _Occupation:
        event = self._problem.trains[slot.train].steps[slot.step].event
        entry = self._start[slot.train][event]
        end = entry if slot.use.instant else self._end[slot.train][slot.step]
        return _Occupation([self._taken[slot.train][slot.step]], entry, end, (slot.train, event))

    def _separate(self, slot: Slot, one: _Occupation, other_slot: Slot, other: _Occupation) -> None:
        key = one.order_key, other.order_key
        if key not in self._orders:
            self._orders[key] = self.model.new_bool_var("")
        both = [*one.taken, *other.taken]
        self._keep_ahead(slot, one, other_slot, other, [*both, self._orders[key]])
        self._keep_ahead(other_slot, other, slot, one, [*both, ~self._orders[key]])

    def _keep_ahead(
        self,
        slot: Slot,
        first: _Occupation,
        other_slot: Slot,
        second: _Occupation,
        when: list[cp_model.LiteralT],
    ) -> None:
        entries_s, exits_s, clear_s = self._problem.gaps(
            slot.train, slot.use, other_slot.train, other_slot.use
        )
        if clear_s is None or clear_s < entries_s:
            self.model.add(second.entry >= first.entry + entries_s).only_enforce_if(when)
        if exits_s is not None:
            self.model.add(second.exit >= first.exit + exits_s).only_enforce_if(when)
        if clear_s is not None:
            self.model.add(second.entry >= first.exit + clear_s).only_enforce_if(when)
