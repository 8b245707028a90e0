"""A min-cost flow between named nodes, which is then taken apart one unit after another."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import Generic, TypeVar

from ortools.graph.python import min_cost_flow

Label = TypeVar("Label")


class Flow(Generic[Label]):
    def __init__(self) -> None:
        self._solver = min_cost_flow.SimpleMinCostFlow()
        self._numbers: dict[Hashable, int] = {}
        self._supplies: Counter[int] = Counter()
        self._arcs: list[tuple[Hashable, Hashable, Label | None]] = []
        self._left: defaultdict[Hashable, list[tuple[Hashable, Label | None]]] = defaultdict(list)

    def supply(self, node: Hashable, amount: int) -> None:
        self._supplies[self._number(node)] += amount

    def add(
        self, tail: Hashable, head: Hashable, cost: int, most: int, label: Label | None = None
    ) -> None:
        ends = self._number(tail), self._number(head)
        self._solver.add_arc_with_capacity_and_unit_cost(*ends, most, cost)
        self._arcs.append((tail, head, label))

    def solve(self) -> None:
        for node, amount in self._supplies.items():
            self._solver.set_node_supply(node, amount)
        if self._solver.solve() != self._solver.OPTIMAL:
            raise RuntimeError("the flow has no solution")
        for number, (tail, head, label) in reversed(list(enumerate(self._arcs))):
            self._left[tail] += [(head, label)] * self._solver.flow(number)

    def has_flow_from(self, node: Hashable) -> bool:
        return bool(self._left[node])

    def take(self, node: Hashable) -> tuple[Hashable, Label | None]:
        return self._left[node].pop()

    def _number(self, node: Hashable) -> int:
        return self._numbers.setdefault(node, len(self._numbers))
