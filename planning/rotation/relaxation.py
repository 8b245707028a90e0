"""Solve the linear programme by column generation, branching only on numbers of vehicles."""

import heapq
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph
from planning.rotation.kernels.pricing import Prices
from planning.rotation.master import Master

WHOLE = 1e-4
_RELABELLING = 2  # times the scale
_ANY_PRICE = 1e8
_CLOSE_ENOUGH = 1e-7  # of the cost
_CLOSE_ENOUGH_FOR_ROWS = 5e-3
_NEAR_ENOUGH, _FEW_TASKS = 1e-3, 300  # where a proof is out of reach anyway

SecondsLeft = Callable[[], float]
Ranges = tuple[tuple[int, float, float], ...]  # a count, its least and its most


class _Branch(NamedTuple):
    bound: float
    is_open: bool
    ranges: Ranges


class Relaxation:
    def __init__(self, graph: Hypergraph, start: Sequence[Arc], scale: float) -> None:
        self.master = Master(graph, _RELABELLING * scale)
        self.master.add((arc,) for arc in start)
        self.pricing = self.master.pricing
        self._add_first_columns(graph, start)
        self.bound = self._branch_bound = 0.0
        self.is_solved = False
        self._close_enough = (
            _CLOSE_ENOUGH if graph.tasks < _FEW_TASKS or not graph.counts else _NEAR_ENOUGH
        )
        # With these, an arc's price is the least that it adds to the bound beside them.
        self.best_prices: Prices | None = None
        self.bound_of_prices = 0.0

    def solve(self, seconds_left: SecondsLeft, with_labels: bool = False) -> None:
        self._branch_bound = self._generate(seconds_left, self._close_enough, True, with_labels)
        self.is_solved = True

    def count_whole_vehicles(self, seconds_left: SecondsLeft) -> None:
        """Best branch first, until one has whole numbers. The programme is left in that one."""
        branches, ranges, least = list[_Branch](), Ranges(), self._branch_bound
        while seconds_left() > 0 and (count := self._fractional_count()):
            index, value = count
            for side in (index, 0, math.floor(value)), (index, math.ceil(value), math.inf):
                heapq.heappush(branches, _Branch(least, True, (*ranges, side)))
            while seconds_left() > 0:
                least, is_open, ranges = heapq.heappop(branches)
                self.master.set_counts(ranges)
                least = max(least, self._generate(seconds_left, self._close_enough))
                self.bound = max(self.bound, min([least, *(each.bound for each in branches[:1])]))
                if not is_open or not branches or least <= branches[0].bound:
                    break
                heapq.heappush(branches, _Branch(least, False, ranges))

    def _fractional_count(self) -> tuple[int, float] | None:
        counts = enumerate(self.master.counts)
        return next((each for each in counts if abs(each[1] - round(each[1])) > 0.01), None)

    def _generate(
        self,
        seconds_left: SecondsLeft,
        close_enough: float,
        is_root: bool = False,
        with_labels: bool = False,
    ) -> float:
        """Returns a bound for the programme as it stands."""
        master, tightened, bound = self.master, not is_root, 0.0
        while master.solve(seconds_left(), after_fixing=tightened):
            offer = self.pricing.offer(master.prices)
            if master.cost - offer.gain >= bound:
                bound = master.cost - offer.gain
                if is_root and bound > self.bound_of_prices:
                    self.best_prices, self.bound_of_prices = master.prices, bound
                    self.bound = max(self.bound, bound)
            gain = (offer.gain - WHOLE) / max(1, abs(master.cost))
            tightened = gain <= _CLOSE_ENOUGH_FOR_ROWS and (
                master.limit_the_solution() or (with_labels and master.tighten())
            )
            if not tightened and (gain <= close_enough or not master.add(offer.bundles)):
                break
        return bound

    def _add_first_columns(self, graph: Hypergraph, start: Sequence[Arc]) -> None:
        """At every port, so that the first duals are not those of leaving tasks uncovered."""
        links, tasks, prices = graph.arrays.links, graph.arrays.gates["task"], self.master.prices
        tails, heads = tasks[links["out_gate"]].astype(np.int64), tasks[links["in_gate"]]
        pairs, moving = tails * (graph.tasks + 1) + heads, ~links["idle"]
        as_at_start = np.isin(pairs, pairs[[arc.link for arc in start]])
        for wanted in as_at_start, tails == OPEN, heads == OPEN, moving:
            own = prices._replace(links=np.where(wanted & moving, prices.links, np.inf))
            self.master.add(self.pricing.offer(own, below=_ANY_PRICE).bundles)
