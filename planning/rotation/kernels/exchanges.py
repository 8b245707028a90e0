"""Short bursts of annealing, in which up to three arcs exchange their ends."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.compiling import inlined, kernel
from planning.rotation.hypergraph import OPEN, Arrays, Records
from planning.rotation.kernels.chains import (
    Chains,
    Integers,
    count_arc,
    excess,
    foreign_cost,
    is_worked,
)
from planning.rotation.kernels.pricing import fits

NONE = -1
_LONGEST_TURN, _TURN_EVERY = 24, 25  # slots, and moves
_NEIGHBOURS = 4  # arcs along a rotation, on each side of one that joins a burst


class Workspace(NamedTuple):
    likely: Integers  # for each gate, the links to try from it
    move: Integers  # the arcs that a move changes
    proposed: Records
    replaced: Records
    original: Records  # by arc: as it was before the burst; a link of NONE if it is unchanged
    original_ways: NDArray[np.int8]
    pool: Integers  # the arcs that the burst may move; the last entry is their number
    pooled: NDArray[np.bool_]
    judges: NDArray[np.bool_]  # wear, templates, and orientation


@kernel
def seed_exchanges(seed: int) -> None:
    np.random.seed(seed)


@inlined
def _copy(source: Records, start: int, target: Records, end: int) -> None:
    target[end].link = source[start].link
    target[end].out_port, target[end].in_port = source[start].out_port, source[start].in_port


@kernel
def _some_link(graph: Arrays, chains: Chains, out_port: int, in_port: int, avoid: int) -> int:
    """Mostly the cheapest that joins two ports, and now and then any."""
    gate, wanted = graph.ports[out_port].gate, graph.ports[in_port].gate
    low, high = graph.links_from[gate], graph.links_from[gate + 1]
    while low < high:
        middle = (low + high) // 2
        if graph.links[middle].in_gate < wanted:
            low = middle + 1
        else:
            high = middle
    first, second = graph.ports[out_port].slot, graph.ports[in_port].slot
    is_oriented = min(first, second) != OPEN and graph.fleets[graph.gates[gate].fleets[0]].oriented
    flips = chains.ways[first] != chains.ways[second]
    best, least, at_random = NONE, np.inf, np.random.random() < 0.4
    while low < graph.links_from[gate + 1] and graph.links[low].in_gate == wanted:
        if low != avoid and fits(graph, graph.links[low].flips, out_port, in_port):
            rank = np.random.random() if at_random else float(graph.links[low].cost)
            rank += chains.penalty[0] * (is_oriented and graph.links[low].flips != flips)
            if rank < least:
                best, least = low, rank
        low += 1
    return best


@kernel
def _partner(graph: Arrays, chains: Chains, space: Workspace, arc: int) -> int:
    """An arc whose end this one's vehicles might go to instead."""
    gate = graph.ports[chains.arcs[arc].out_port].gate
    link = space.likely[gate, np.random.randint(space.likely.shape[1])]
    wanted = graph.gates[graph.links[link].in_gate]
    if link == NONE or graph.gates[gate].task == OPEN:
        return int(np.random.randint(len(chains.arcs)))
    if wanted.task == OPEN:
        for _ in range(50):
            other = np.random.randint(len(chains.arcs))
            if graph.ports[chains.arcs[other].in_port].task == OPEN:
                return int(other)
        return NONE
    slot = graph.ports[np.random.randint(wanted.ports[0], wanted.ports[1])].slot
    return int(chains.places[slot].arc_in)


@kernel
def _recomposed(graph: Arrays, chains: Chains, space: Workspace, arc: int) -> int:
    """Give a task that is not covered another composition."""
    port = chains.arcs[arc].in_port
    other = port + np.random.randint(-8, 9)
    if not 0 <= other < len(graph.ports) or graph.ports[other].task != graph.ports[port].task:
        return 0
    link = _some_link(graph, chains, other, other, NONE)
    space.proposed[0].link = link
    space.proposed[0].out_port = space.proposed[0].in_port = other
    return int(link != NONE and graph.links[link].idle)


@kernel
def _propose(graph: Arrays, chains: Chains, space: Workspace) -> int:
    """Returns how many arcs the move changes; 0 if it is not possible."""
    arcs, move = chains.arcs, space.move
    move[0] = space.pool[np.random.randint(space.pool[-1])]
    draw = np.random.random()
    count = 1 if draw < 0.15 else 2 if draw < 0.7 else 3
    if count == 1 and graph.links[arcs[move[0]].link].idle and draw < 0.1:
        return _recomposed(graph, chains, space, move[0])
    for index in range(1, count):
        move[index] = _partner(graph, chains, space, move[index - 1])
        slot = graph.ports[arcs[move[0]].out_port].slot
        if count == 2 and slot != OPEN and np.random.random() < 0.03:
            move[index] = chains.places[slot].arc_in  # which leaves the task out
        if move[index] in (NONE, move[0], move[index - 1]):
            return 0
    for index in range(count):
        out_port, in_port = arcs[move[index]].out_port, arcs[move[(index + 1) % count]].in_port
        link = _some_link(graph, chains, out_port, in_port, arcs[move[index]].link)
        if link == NONE:
            return 0
        space.proposed[index].link = link
        space.proposed[index].out_port, space.proposed[index].in_port = out_port, in_port
    return count


@kernel
def _along_rotations(graph: Arrays, chains: Chains, space: Workspace, count: int) -> float:
    """The cost of wear and templates, where the move's arcs lie."""
    total = 0.0
    chains.clock[0] += 1
    for index in range(count):
        arc = chains.arcs[space.move[index]]
        for port in (arc.out_port, arc.in_port):
            first = graph.ports[port].slot
            for unit in range(0 if first == OPEN else graph.gates[graph.ports[port].gate].units):
                if is_worked(graph, chains, first + unit):
                    if space.judges[0]:
                        total += chains.penalty[0] * excess(graph, chains, first + unit)
                    if space.judges[1]:
                        total += foreign_cost(graph, chains, first + unit)
    return total


@kernel
def _replace(graph: Arrays, chains: Chains, space: Workspace, count: int, arcs: Records) -> float:
    change = 0.0
    for index in range(count):
        change += count_arc(graph, chains, space.move[index], -1)
    for index in range(count):
        _copy(arcs, index, chains.arcs, space.move[index])
        change += count_arc(graph, chains, space.move[index], 1)
    return change


@kernel
def _join_pool(graph: Arrays, chains: Chains, space: Workspace, start: int) -> None:
    for forward in (False, True):
        arc = start
        for _ in range(_NEIGHBOURS + 1):
            if not space.pooled[arc]:
                space.pooled[arc], space.pool[space.pool[-1]] = True, arc
                space.pool[-1] += 1
            own = chains.arcs[arc]
            slot = graph.ports[own.in_port if forward else own.out_port].slot
            if slot == OPEN:
                break
            arc = chains.places[slot].arc_out if forward else chains.places[slot].arc_in


@kernel
def _try_move(graph: Arrays, chains: Chains, space: Workspace, temperature: float) -> float:
    count = _propose(graph, chains, space)
    allowed = -temperature * np.log(1 - np.random.random())
    for index in range(count):
        _copy(chains.arcs, space.move[index], space.replaced, index)
    if not count:
        return 0.0
    change = _replace(graph, chains, space, count, space.proposed)
    _replace(graph, chains, space, count, space.replaced)
    before = _along_rotations(graph, chains, space, count)
    if change - before > allowed:
        return 0.0
    _replace(graph, chains, space, count, space.proposed)
    change += _along_rotations(graph, chains, space, count) - before
    if change > allowed:
        _replace(graph, chains, space, count, space.replaced)
        return 0.0
    for index in range(count):
        if space.original[space.move[index]].link == NONE:
            _copy(space.replaced, index, space.original, space.move[index])
        _join_pool(graph, chains, space, space.move[index])
    return change


@kernel
def _turn_round(graph: Arrays, chains: Chains, slot: int) -> float:
    place, change = chains.places[slot], 0.0
    into, out_of = place.arc_in, place.arc_out
    for sign in (-1, 1):
        change += count_arc(graph, chains, into, sign)
        change += count_arc(graph, chains, out_of, sign) if out_of != into else 0.0
        chains.ways[slot] ^= sign < 0
    return change


@kernel
def _try_turning(graph: Arrays, chains: Chains, space: Workspace, temperature: float) -> float:
    """Turn a vehicle round for a stretch of its rotation, as far as pays best."""
    arc, forward = space.pool[np.random.randint(space.pool[-1])], np.random.random() < 0.5
    port = graph.ports[chains.arcs[arc].in_port if forward else chains.arcs[arc].out_port]
    if port.slot == OPEN:
        return 0.0
    first = here = port.slot + np.random.randint(graph.gates[port.gate].units)
    change, turned, best, kept = 0.0, 0, -temperature * np.log(1 - np.random.random()), 0
    while here != OPEN and turned < _LONGEST_TURN and not (turned and here == first):
        change, turned = change + _turn_round(graph, chains, here), turned + 1
        if change <= best:
            best, kept = change, turned
        here = chains.places[here].after if forward else chains.places[here].before
    here = first
    for index in range(turned):
        if index >= kept:
            _turn_round(graph, chains, here)
        elif index == kept - 1:
            _join_pool(
                graph,
                chains,
                space,
                chains.places[here].arc_out if forward else chains.places[here].arc_in,
            )
        here = chains.places[here].after if forward else chains.places[here].before
    return best if kept else 0.0


@kernel
def _end_burst(graph: Arrays, chains: Chains, space: Workspace, undo: bool) -> None:
    for index in range(space.pool[-1] * undo):
        if space.original[space.pool[index]].link != NONE:
            count_arc(graph, chains, space.pool[index], -1)
    for index in range(space.pool[-1]):
        arc = space.pool[index]
        if undo and space.original[arc].link != NONE:
            _copy(space.original, arc, chains.arcs, arc)
            count_arc(graph, chains, arc, 1)
        space.original[arc].link, space.pooled[arc] = NONE, False
    space.pool[-1] = 0
    for slot in range(len(chains.ways) * space.judges[2]):
        if undo:
            chains.ways[slot] = space.original_ways[slot]
        space.original_ways[slot] = chains.ways[slot]


@kernel
def run_bursts(
    graph: Arrays,
    chains: Chains,
    space: Workspace,
    seeds: Integers,
    temperatures: NDArray[np.float64],
    moves: int,
) -> float:
    """Each starts at a seed arc, and is undone if it ends dearer. Returns the gain."""
    gain = 0.0
    for burst in range(len(seeds)):
        _join_pool(graph, chains, space, seeds[burst])
        change = 0.0
        for move in range(moves):
            cooled = max(0.0, 1 - 1.4 * move / moves)
            if space.judges[2] and move % _TURN_EVERY == 0:
                change += _try_turning(graph, chains, space, temperatures[burst] * cooled)
            change += _try_move(graph, chains, space, temperatures[burst] * cooled)
            if change < -0.5:
                break
        _end_burst(graph, chains, space, change > 1e-6)
        gain -= min(0.0, change)
    return gain
