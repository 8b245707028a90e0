"""Round the linear programme's solution: take its likeliest ports, and link them by a flow."""

from collections import defaultdict

import numpy as np

from planning.rotation.assignment import cheapest_flow
from planning.rotation.hypergraph import OPEN, Arc, Hypergraph
from planning.rotation.master import Master, Side

_MOST_ARCS = 150_000
_PULL = 0.3  # of the scale: what an arc gains for being in the programme's solution


def rounded(graph: Hypergraph, master: Master, scale: float) -> list[Arc] | None:
    """The programme's prices stand in for limits, templates and orientation."""
    ports, links = graph.arrays.ports, graph.arrays.links
    chosen = _likeliest_ports(graph, master)
    leaving, entering = (np.where(ports["task"] == OPEN, 0, np.inf) for _ in range(2))
    leaving[chosen[False]], entering[chosen[True]] = (
        master.port_prices[False][chosen[False]],
        master.port_prices[True][chosen[True]],
    )
    prices = master.pricing.prices(master.prices.links, leaving, entering, master.slot_duals)
    arcs = None
    for below in np.array([1e6, 100, 10, 1, 0.1, 1e-3]) * scale:
        if (arcs := master.pricing.all_below(prices, below, _MOST_ARCS)) is not None:
            break
    priced = {Arc(*arc): price for price, *arc in (() if arcs is None else arcs.tolist())}
    for column, value in master.used:
        for arc in column.arcs:
            if leaving[arc.out_port] + entering[arc.in_port] < np.inf:
                priced[arc] = min(0, priced.get(arc, 0)) - _PULL * scale * value
    for port in set(chosen[False]) & set(chosen[True]):
        if not ports["is_part"][port]:
            idle = graph.idle_arc(port)
            priced.setdefault(idle, links["cost"][idle.link] + leaving[port] + entering[port])
    table = np.array(list(priced), np.int64)
    # The number of vehicles is left to their own cost.
    costs = np.array(list(priced.values())) - master.count_prices(table[:, 0])
    found = cheapest_flow(graph, table, costs.round().astype(np.int64), chosen[False], chosen[True])
    return found[0] if found else None


def _likeliest_ports(graph: Hypergraph, master: Master) -> dict[bool, list[int]]:
    """Those that are entered, and those that are left."""
    flows, tasks = master.flows(), graph.arrays.ports["task"].tolist()
    options = defaultdict(list)
    parts = {each.whole: each.parts for each in graph.couplings}
    for port in np.flatnonzero(~graph.arrays.ports["is_part"]).tolist():
        ways = [(port,), *([parts[port]] if port in parts else [])]
        shares = [
            [(min(flows[Side(n, enters)] for n in way), way) for way in ways]
            for enters in (False, True)
        ]
        options[tasks[port]].append(
            (min(sum(share for share, _ in own) for own in shares), [max(own)[1] for own in shares])
        )
    best = [max(options[task])[1] for task in range(graph.tasks)]
    return {enters: [port for each in best for port in each[enters]] for enters in (False, True)}
