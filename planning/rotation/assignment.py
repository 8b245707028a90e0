"""Once each task has its ports, choosing the links is a min-cost flow."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python import min_cost_flow

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph


def assign(graph: Hypergraph) -> tuple[list[Arc], int]:
    """With the usual ports, and its cost. It ignores all that lies along rotations, and limits."""
    _, ports, gates, shapes, _, links, _ = graph.arrays
    port_of = np.where(gates["task"] == OPEN, gates["ports"][:, 0], -1)
    port_of[ports["gate"][graph.usual_ports]] = graph.usual_ports
    usable = np.flatnonzero((port_of[links["out_gate"]] >= 0) & (port_of[links["in_gate"]] >= 0))
    own = links[usable]
    out_ports, in_ports = port_of[own["out_gate"]], port_of[own["in_gate"]]
    leaves, enters = ports["shape"][out_ports], ports["shape"][in_ports]
    arrives = np.where(own["flips"], shapes["flipped"][leaves], leaves)
    fitting = np.where((leaves == OPEN) | (enters == OPEN), leaves != enters, arrives == enters)
    costs = own["cost"] + np.where(own["idle"], 0, ports["cost"][in_ports])
    arcs = np.stack([usable, out_ports, in_ports], axis=1)[fitting]
    found = cheapest_flow(graph, arcs, costs[fitting], graph.usual_ports, graph.usual_ports)
    if found is None:
        raise RuntimeError("the idle links should make any assignment feasible")
    return found


def cheapest_flow(
    graph: Hypergraph,
    arcs: NDArray[np.int64],
    costs: NDArray[np.int64],
    out_ports: Sequence[int],
    in_ports: Sequence[int],
) -> tuple[list[Arc], int] | None:
    """One arc from each of some ports and one into each of others. A row of `arcs` is an Arc."""
    is_open = graph.arrays.ports["task"] == OPEN
    count, tails, heads = len(is_open), arcs[:, 1], arcs[:, 2]
    # A port is two nodes, and all open ones are one.
    supplies = np.zeros(2 * count + 1, np.int64)
    supplies[list(out_ports)], supplies[count + np.array(in_ports)] = 1, -1
    supplies[-1] = -supplies.sum()
    flow = min_cost_flow.SimpleMinCostFlow()
    numbers = flow.add_arcs_with_capacity_and_unit_cost(
        np.where(is_open[tails], 2 * count, tails).astype(np.int32),
        np.where(is_open[heads], 2 * count, count + heads).astype(np.int32),
        np.ones(len(arcs), np.int64),
        costs,
    )
    flow.set_nodes_supplies(np.arange(len(supplies), dtype=np.int32), supplies)
    if flow.solve() != flow.OPTIMAL:
        return None
    return [Arc(*arc) for arc in arcs[flow.flows(numbers) > 0].tolist()], flow.optimal_cost()
