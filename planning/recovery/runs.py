"""The variables of the legs: whether each runs, on which route and platforms, and when."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.recovery.legs import Leg, Passage
from planning.recovery.neighbourhood import Neighbourhood, Window
from planning.recovery.timing import Gap, Instant, Literal, Order, Timing


class Run(NamedTuple):
    """A leg on one route."""

    leg: Leg
    tracks: tuple[int, ...]
    taken: Literal
    times: Sequence[Instant]
    window: Window | None  # None where it is fixed


class LegVariables(NamedTuple):
    served: Literal
    runs: Sequence[Run]
    times: Sequence[Instant | None]  # None for a contracted event
    first_platforms: dict[int, Literal]
    last_platforms: dict[int, Literal]

    @property
    def departure(self) -> Instant:
        assert self.times[0] is not None
        return self.times[0]

    @property
    def arrival(self) -> Instant:
        assert self.times[-1] is not None
        return self.times[-1]


class Runs:
    def __init__(
        self, model: cp_model.CpModel, timing: Timing, part: Neighbourhood, contract: bool
    ) -> None:
        self._model, self._timing, self._part, self._contract = model, timing, part, contract
        self._network = part.events.day.railway.network
        self.free = {leg: self._free(leg, own) for leg, own in part.windows.items() if own}
        self._fixed: dict[Leg, LegVariables] = {}

    def __getitem__(self, leg: Leg) -> LegVariables:
        if leg in self.free:
            return self.free[leg]
        if leg not in self._fixed:
            self._fixed[leg] = _constants(leg, self._part.fixed[leg])
        return self._fixed[leg]

    def _free(self, leg: Leg, windows: Sequence[Window]) -> LegVariables:
        served = self._model.new_bool_var("")
        last = len(leg.events) - 1
        times = [
            self._timing.variable(
                (leg, index),
                min(each.earliest[index] for each in windows),
                max(each.latest[index] for each in windows),
            )
            if index in (0, last) or not self._contract
            else None
            for index in range(last + 1)
        ]
        taken = self._one_of(len(windows), served)
        runs = [self._run(leg, *each, times) for each in zip(windows, taken, strict=True)]
        first = leg.first_platforms
        if leg.under_way:
            first = {self._part.base.passages[leg].first_platform: 0}
            self._model.add_bool_or(served)
        platforms = (
            self._platforms(leg.origin, first, served, runs, 0),
            self._platforms(leg.station, leg.last_platforms, served, runs, -1),
        )
        return LegVariables(served, runs, times, *platforms)

    def _one_of(self, count: int, served: cp_model.IntVar) -> list[cp_model.IntVar]:
        if count == 1:
            return [served]
        literals = [self._model.new_bool_var("") for _ in range(count)]
        self._model.add_exactly_one([served.negated(), *literals])
        return literals

    def _platforms(
        self,
        station: str,
        choices: dict[int, int],
        served: cp_model.IntVar,
        runs: Sequence[Run],
        end: int,
    ) -> dict[int, Literal]:
        literals = dict(zip(choices, self._one_of(len(choices), served), strict=True))
        if not self._network.station[station].crossover:
            for run in runs:
                assert not isinstance(run.taken, bool)
                self._model.add_bool_or(run.taken.negated(), literals.get(run.tracks[end], False))
        return dict(literals)

    def _run(
        self, leg: Leg, window: Window, taken: cp_model.IntVar, shared: Sequence[Instant | None]
    ) -> Run:
        route, earliest, latest = window
        since_s = list(accumulate(route.least_s, initial=0))
        first, *_, last = (own.at_least[0] for own in shared if own and own.at_least)
        times, gaps = [], []
        for index, own in enumerate(shared):
            terms = (
                (own.at_least, own.at_most)
                if own
                else (
                    (first, since_s[index]),
                    (last, since_s[index] - since_s[-1]),
                )
            )
            times.append(Instant((leg, index), earliest[index], latest[index], *terms))
            if own:
                gaps.append(Gap(Instant.constant(earliest[index]), own, 0))
                gaps.append(Gap(own, Instant.constant(latest[index]), 0))
        kept = [(index, own) for index, own in enumerate(shared) if own]
        for (start, before), (end, after) in pairwise(kept):
            gaps.append(Gap(before, after, since_s[end] - since_s[start]))
            if None not in route.most_s[start:end]:
                gaps.append(Gap(after, before, -sum(filter(None, route.most_s[start:end]))))
        self._timing.enforce(gaps, [taken])
        run = Run(leg, route.tracks, taken, times, window)
        self._respect_works(run)
        return run

    def _respect_works(self, run: Run) -> None:
        restrictions = self._part.events.day.restrictions
        for index, (place, track) in enumerate(zip(run.leg.places, run.tracks, strict=True)):
            enters, leaves = run.times[index : index + 2]
            for works in restrictions.get((place, track), ()):
                orders = clear_of(enters, leaves, works.start_s, works.end_s)
                if works.speed_kmh:
                    slow_s = self._network.section[place].running_s(works.speed_kmh)
                    orders.append(Order([Gap(enters, leaves, slow_s)]))
                self._timing.require_one(orders, [[run.taken]])


def clear_of(enters: Instant, leaves: Instant, start_s: int, end_s: int) -> list[Order]:
    return [
        Order([Gap(leaves, Instant.constant(start_s), 0)]),
        Order([Gap(Instant.constant(end_s), enters, 0)]),
    ]


def _constants(leg: Leg, own: Passage) -> LegVariables:
    times = list(map(Instant.constant, own.times))
    run = Run(leg, own.tracks, True, times, None)
    return LegVariables(True, [run], times, {own.first_platform: True}, {own.last_platform: True})
