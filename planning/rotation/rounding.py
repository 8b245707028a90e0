"""Round the linear programme's solution: take its likeliest ports, and link them by a flow."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from ortools.graph.python import min_cost_flow

from planning.rotation.assignment import cheapest_flow
from planning.rotation.hypergraph import OPEN, Arc, Hypergraph
from planning.rotation.kernels.pricing import PRICED
from planning.rotation.master import Master, Side

_MOST_ARCS = 3_000_000
_PULL = 0.3  # of the scale: what an arc gains for being in the programme's solution
_COUPLED_PULL, _INSEPARABLE = 30, 10_000  # of the scale: what a train gains for staying coupled

_Ports = Mapping[bool, Sequence[int]]  # those that are entered, and those that are left


def rounded(graph: Hypergraph, master: Master, scale: float) -> list[Arc] | None:
    """The programme's prices stand in for limits, templates and orientation."""
    chosen = _likeliest_ports(graph, master, scale)
    arcs, costs = _arcs_among(graph, master, scale, chosen)
    # The number of vehicles is left to their own cost.
    costs = (costs - master.count_prices(arcs[:, 0])).round().astype(np.int64)
    found = cheapest_flow(graph, arcs, costs, chosen[False], chosen[True])
    return found[0] if found else None


def _likeliest_ports(graph: Hypergraph, master: Master, scale: float) -> _Ports:
    parts = {each.whole: each.parts for each in graph.couplings}
    flows, tasks, options = master.flows(), graph.arrays.ports["task"].tolist(), defaultdict(list)

    def share(whole: int, enters: bool) -> float:
        apart = min((flows[Side(each, enters)] for each in parts.get(whole, ())), default=0)
        return flows[Side(whole, enters)] + apart

    for port in np.flatnonzero(~graph.arrays.ports["is_part"]).tolist():
        options[tasks[port]].append((min(share(port, False), share(port, True)), port))
    wholes = [max(options[task])[1] for task in range(graph.tasks)]
    apart = _taken_apart(
        graph, master, scale, {each: parts[each] for each in wholes if each in parts}
    )
    return {
        enters: [
            port
            for each in wholes
            for port in (parts[each] if Side(each, enters) in apart else [each])
        ]
        for enters in (False, True)
    }


def _taken_apart(
    graph: Hypergraph, master: Master, scale: float, parts: Mapping[int, Sequence[int]]
) -> set[Side]:
    """The trains that stay coupled are matched in pairs, so that as many arrive as leave.

    In the programme half of a coupled pair can pass for one vehicle, so its numbers may be odd.
    """
    if not parts:
        return set()
    ports, links, flows = graph.arrays.ports, graph.arrays.links, master.flows()
    arcs, costs = _arcs_among(graph, master, scale, {False: list(parts), True: list(parts)})
    count, is_open = len(ports), ports["task"] == OPEN
    outside, flow = 2 * count, min_cost_flow.SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(
        np.where(is_open[arcs[:, 1]], outside, arcs[:, 1]).astype(np.int32),
        np.where(is_open[arcs[:, 2]], outside, count + arcs[:, 2]).astype(np.int32),
        np.ones(len(arcs), np.int64),
        costs.round().astype(np.int64),
    )
    sides = {}
    for enters, end in (False, "out_gate"), (True, "in_gate"):
        is_linked = np.bincount(links[end], minlength=len(graph.arrays.gates)) > 0
        for whole, own in parts.items():
            pull = _COUPLED_PULL * (flows[Side(whole, enters)] - 0.45)
            pull = pull if is_linked[ports["gate"][list(own)]].all() else _INSEPARABLE
            ends = (count + whole, outside) if enters else (outside, whole)
            sides[Side(whole, enters)] = flow.add_arc_with_capacity_and_unit_cost(
                *ends, 1, -round(pull * scale)
            )
    flow.solve()
    return {side for side, arc in sides.items() if not flow.flow(arc)}


def _arcs_among(
    graph: Hypergraph, master: Master, scale: float, chosen: _Ports
) -> tuple[np.ndarray, np.ndarray]:
    """The cheapest for each two ports, with their prices."""
    ports, links = graph.arrays.ports, graph.arrays.links
    leaving, entering = (np.where(ports["task"] == OPEN, 0, np.inf) for _ in range(2))
    for enters, own in enumerate((leaving, entering)):
        own[chosen[bool(enters)]] = master.port_prices[enters][chosen[bool(enters)]]
    prices = master.pricing.prices(master.prices.links, leaving, entering, master.slot_duals)
    arcs = None
    for below in np.array([1e6, 100, 10, 1, 0.1, 1e-3]) * scale:
        if (arcs := master.pricing.all_below(prices, below, _MOST_ARCS)) is not None:
            break
    priced = defaultdict[Arc, float](float)
    for column, value in master.used:
        for arc in column.arcs:
            if leaving[arc.out_port] + entering[arc.in_port] < np.inf:
                priced[arc] -= _PULL * scale * value
    for port in set(chosen[False]) & set(chosen[True]):
        if not ports["is_part"][port]:
            idle = graph.idle_arc(port)
            priced.setdefault(idle, links["cost"][idle.link] + leaving[port] + entering[port])
    found = np.array([(price, *arc) for arc, price in priced.items()], PRICED)
    found = found if arcs is None else np.concatenate([found, arcs])
    pairs = found["out_port"].astype(np.int64) * len(ports) + found["in_port"]
    order = np.lexsort((found["price"], pairs))
    best = found[order[np.diff(pairs[order], prepend=-1) > 0]]
    return np.stack([best[name] for name in Arc._fields], axis=1), best["price"]
