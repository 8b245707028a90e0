"""The paper's rows (1) and (2): each task is covered once, and what flows in flows out."""

from collections.abc import Iterator
from itertools import count, product

import numpy as np
from numpy.typing import NDArray

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph


class FlowRows:
    """A single vehicle flows straight through its port. For several, a column joins the ports."""

    def __init__(self, graph: Hypergraph) -> None:
        ports, gates = graph.arrays.ports, graph.arrays.gates
        is_single = (gates["units"][ports["gate"]] == 1) & ~ports["is_part"]
        numbers = count(graph.tasks)  # the first rows cover the tasks
        self._into: list[int] = []
        self._out_of: list[int] = []
        self._covers: list[int] = []
        for task, single in zip(ports["task"].tolist(), is_single.tolist(), strict=True):
            self._into.append(OPEN if task == OPEN else next(numbers))
            self._out_of.append(self._into[-1] if single or task == OPEN else next(numbers))
            self._covers.append(task if single else OPEN)
        self.sides = [1] * graph.tasks + [0] * (next(numbers) - graph.tasks)
        self.whole_ports: list[int] = np.flatnonzero(
            ~ports["is_part"] & (ports["task"] != OPEN)
        ).tolist()
        self.couplings = [
            [
                (int(ports["task"][each.whole]), 1),
                *((self._into[port], -1) for port in entering),
                *((self._out_of[port], 1) for port in leaving),
            ]
            for each in graph.couplings
            for entering, leaving in product([(each.whole,), each.parts], repeat=2)
        ]

    def of(self, arc: Arc) -> Iterator[tuple[int, int]]:
        """Its rows, each with its coefficient."""
        entries = (
            (self._out_of[arc.out_port], -1),
            (self._into[arc.in_port], 1),
            (self._covers[arc.in_port], 1),
        )
        return (entry for entry in entries if entry[0] != OPEN)

    def port_prices(
        self, duals: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """For leaving each port, and for entering it."""
        duals = np.append(duals, 0)
        return duals[self._out_of], -duals[self._into] - duals[self._covers]
