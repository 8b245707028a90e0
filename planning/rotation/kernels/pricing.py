"""Reduced costs of hyperarcs, each with the best template and orientation for each vehicle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.compiling import inlined, kernel
from planning.rotation.hypergraph import OPEN, Arrays, Records

PRICED = np.dtype(
    [("price", "f8"), ("link", "i8"), ("out_port", "i4"), ("in_port", "i4")], align=True
)
Floats = NDArray[np.float64]


class Prices(NamedTuple):
    """The duals, as what they add to a hyperarc's cost."""

    links: Floats  # with their own cost
    leaving: Floats  # by port
    entering: Floats
    leaving_slot: Floats  # by slot and template
    entering_slot: Floats
    backward: Floats  # by slot: for leaving it that way round; entering gains as much
    least_leaving: Floats  # by gate: no port and template of it adds less
    least_entering: Floats


@inlined
def fits(graph: Arrays, flips: bool, out_port: int, in_port: int) -> bool:
    leaves, enters = graph.ports[out_port].shape, graph.ports[in_port].shape
    if leaves == OPEN or enters == OPEN:
        return True
    return bool(enters == (graph.shapes[leaves].flipped if flips else leaves))


@inlined
def _price(graph: Arrays, prices: Prices, index: int, out_port: int, in_port: int) -> float:
    link, leaves, enters = graph.links[index], graph.ports[out_port], graph.ports[in_port]
    price = prices.links[index] + prices.leaving[out_port] + prices.entering[in_port]
    if link.idle:
        return float(price)
    price += leaves.irregular_cost + enters.cost
    units = graph.gates[link.out_gate].units
    has_labels = prices.leaving_slot.shape[1] or len(prices.backward)
    for unit in range(units if has_labels else 0):
        other = units - 1 - unit if link.flips else unit
        first = OPEN if leaves.slot == OPEN else leaves.slot + unit
        second = OPEN if enters.slot == OPEN else enters.slot + other
        if leaves.shape != OPEN:
            fleet = graph.fleets[graph.shapes[leaves.shape].fleets[unit]]
        else:
            fleet = graph.fleets[graph.shapes[enters.shape].fleets[other]]
        if prices.leaving_slot.shape[1]:
            least = np.inf
            for each in range(fleet.templates[0], fleet.templates[1]):
                least = min(
                    least, prices.leaving_slot[first, each] + prices.entering_slot[second, each]
                )
            price += least
        if fleet.oriented:
            forward = enters.facing_costs[other, 0]
            backward = enters.facing_costs[other, 1] - prices.backward[second]
            if link.flips:
                price += min(backward, forward + prices.backward[first])
            else:
                price += min(forward, backward + prices.backward[first])
    return float(price)


@inlined
def _keep(best: Records, at: int, price: float, link: int, out_port: int, in_port: int) -> None:
    if price < best[at].price:
        best[at].price, best[at].link = price, link
        best[at].out_port, best[at].in_port = out_port, in_port


@kernel
def price_arcs(
    graph: Arrays,
    prices: Prices,
    below: float,
    best_from: Records,
    best_into: Records,
    best_between: Records,
    tasks: int,
    found: Records,
) -> int:
    """Of the arcs priced below a value: the best at each port, and as many as `found` holds.

    `best_between` takes the best for the leading vehicle of each two tasks, unless it is empty.
    Returns how many there are.
    """
    count = 0
    for index in range(len(graph.links)):
        link = graph.links[index]
        least = prices.least_leaving[link.out_gate] + prices.least_entering[link.in_gate]
        if prices.links[index] + least >= below and not link.idle:
            continue
        leaves, enters = graph.gates[link.out_gate], graph.gates[link.in_gate]
        if leaves.task == OPEN and enters.task == OPEN:
            continue
        for out_port in range(leaves.ports[0], leaves.ports[1]):
            for in_port in range(enters.ports[0], enters.ports[1]):
                if not fits(graph, link.flips, out_port, in_port):
                    continue
                price = _price(graph, prices, index, out_port, in_port)
                if price >= below:
                    continue
                _keep(best_from, out_port, price, index, out_port, in_port)
                _keep(best_into, in_port, price, index, out_port, in_port)
                leads = graph.ports[out_port].irregular_cost and not link.idle
                if leads and len(best_between) and enters.task != OPEN:
                    pair = leaves.task * tasks + enters.task
                    _keep(best_between, pair, price, index, out_port, in_port)
                if count < len(found):
                    found[count].price = np.inf
                    _keep(found, count, price, index, out_port, in_port)
                count += 1
    return count
