"""From the linear programme to whole numbers: first each task's composition, then its links.

Once the compositions are settled, what is left is nearly a network flow, and rounds at little cost.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import count
from typing import TypeVar

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph
from planning.rotation.master import Column, Master, Side
from planning.rotation.relaxation import WHOLE, SecondsLeft

_NOTABLE_RISE = 3e-4  # of the cost; after one it is worth pricing again
_COSTLY_RISE = 2e-3  # and after this, looking at the other branch
_SETTLED_SHARE = 0.1  # of what is fractional, in each step; more as time runs out
_HOPELESS_RISE = 0.05
_PRICING_ROUNDS, _STEPS_TO_A_PAUSE = 2, 3

_Choice = TypeVar("_Choice", Side, Column)


class _OutOfTimeError(Exception):
    pass


class Dive:
    def __init__(self, graph: Hypergraph, master: Master, seconds_left: SecondsLeft) -> None:
        self._master, self._seconds_left, self._allowed_s = master, seconds_left, seconds_left()
        self._ports, links = graph.arrays.ports, graph.arrays.links
        self._reward = float(links["cost"][links["idle"]].max()) / 4
        self._of_task = defaultdict(list)
        for port, task in enumerate(self._ports["task"].tolist()):
            self._of_task[task].append(port)

    def settle_compositions(self) -> Iterator[None]:
        """As far as time allows. It pauses now and then, so that the programme can be rounded."""
        settled: set[Side] = set()
        with suppress(_OutOfTimeError):
            self._solve(math.inf)
            hopeless = self._master.true_cost * (1 + _HOPELESS_RISE)
            for step in count():
                fractional = self._fractional_sides(settled)
                if not fractional or step % _STEPS_TO_A_PAUSE == 0:
                    yield
                if not fractional or self._master.true_cost > hopeless:
                    return
                self._settle_compositions(self._likeliest(fractional), settled)

    def settle_links(self) -> list[Arc] | None:
        with suppress(_OutOfTimeError):
            self._settle_links()
            return self._master.arcs()
        return None

    def _fractional_sides(self, settled: Collection[Side]) -> list[tuple[Side, float]]:
        return [
            (side, flow)
            for side, flow in self._master.flows().items()
            if flow < 1 - WHOLE and self._ports["task"][side.port] != OPEN and side not in settled
        ]

    def _settle_compositions(self, sides: list[Side], settled: set[Side]) -> None:
        master, before = self._master, self._master.true_cost
        sides = list(
            {
                (self._ports["task"][each.port], each.enters): each for each in reversed(sides)
            }.values()
        )[::-1]
        while True:
            barred = master.bar_sides(rival for side in sides for rival in self._rivals(side))
            self._solve(before, after_fixing=True)
            if master.true_cost <= before * (1 + _COSTLY_RISE) or self._is_pressed:
                break
            chosen_cost = master.cost
            master.open_sides(barred)
            if len(sides) > 1:
                sides = sides[: len(sides) // 4 + 1] if len(sides) > 2 else sides[:1]
                continue
            instead = master.bar_sides(sides)
            self._solve(before, after_fixing=True)
            if master.cost > chosen_cost:
                master.open_sides(instead)
                master.bar_sides(barred)
                self._solve(math.inf, after_fixing=True)
            break
        settled.update(sides)

    def _rivals(self, side: Side) -> list[Side]:
        own = self._ports[side.port]
        return [
            Side(port, side.enters)
            for port in self._of_task[own["task"]]
            if port != side.port
            and (
                not own["is_part"]
                or not self._ports["is_part"][port]
                or self._ports["slot"][port] == own["slot"]
            )
        ]

    def _settle_links(self) -> None:
        """By a reward, so that the programme never loses its solution.

        A column that stays fractional in spite of that costs too much, and is barred instead.
        """
        master, rewarded = self._master, set[Column]()
        while True:
            fractional = [each for each in master.used if each[1] < 1 - WHOLE]
            if not fractional and not master.limit_the_solution():
                return
            before = master.true_cost
            if stubborn := [each for each in fractional if each[0] in rewarded]:
                master.bar(min(stubborn, key=lambda each: each[1])[0])
            for column in self._likeliest(fractional) if fractional and not stubborn else ():
                master.reward(column, self._reward)
                rewarded.add(column)
            self._solve(before)

    def _likeliest(self, fractional: list[tuple[_Choice, float]]) -> list[_Choice]:
        fractional.sort(key=lambda each: -each[1])
        share = _SETTLED_SHARE * (self._allowed_s / max(self._seconds_left(), 1e-3)) ** 2
        likely = [
            each
            for each, value in fractional[: math.ceil(share * len(fractional))]
            if value > 0.5 + WHOLE
        ]
        return likely or [fractional[0][0]]

    def _solve(self, before: float, after_fixing: bool = False) -> None:
        master = self._master
        for _ in range(_PRICING_ROUNDS):
            if not master.solve(self._seconds_left(), after_fixing):
                raise _OutOfTimeError
            after_fixing, rise = False, master.true_cost / before - 1 if before else 0
            if rise <= (_COSTLY_RISE if self._is_pressed else _NOTABLE_RISE):
                return
            if not master.add(master.pricing.offer(master.prices).bundles):
                return
        if not master.solve(self._seconds_left()):
            raise _OutOfTimeError

    @property
    def _is_pressed(self) -> bool:
        return self._seconds_left() < self._allowed_s / 2
