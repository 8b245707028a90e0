"""One solution as arrays, and what a change to it costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.compiling import inlined, kernel
from planning.railway.fleets import MOST_UNITS
from planning.rotation.hypergraph import NO_LIMIT, OPEN, WRONG_WAY, Arrays, Records

ARC = np.dtype([("link", "i8"), ("out_port", "i4"), ("in_port", "i4")], align=True)
PLACE = np.dtype(
    [
        ("before", "i4"),  # the slots that its vehicle comes from and goes to
        ("after", "i4"),
        ("arc_in", "i4"),
        ("arc_out", "i4"),
        ("fleet", "i4"),
        ("worn_at", "i8"),  # when it was last counted, for each of the two costs
        ("owned_at", "i8"),
    ],
    align=True,
)
Integers = NDArray[np.int64]
_EXCESS_WEIGHT = 4  # of the share by which a limit is passed, beside 1 for passing it


class Chains(NamedTuple):
    arcs: Records
    places: Records  # by slot
    ways: NDArray[np.int8]  # by slot: 1 for backward
    amounts: NDArray[np.int8]  # by link and limit
    room: Integers  # that each limit has left
    group: NDArray[np.int32]
    missing: Integers  # the days that each regular connection lacks
    bonus: Integers  # once it lacks none
    votes: Integers  # by template; all 0 between uses
    clock: Integers
    penalty: NDArray[np.float64]  # for each broken rule


@inlined
def own_cost(graph: Arrays, link: int, out_port: int, in_port: int) -> float:
    if graph.links[link].idle:
        return float(graph.links[link].cost)
    ports = graph.ports
    return float(graph.links[link].cost + ports[in_port].cost + ports[out_port].irregular_cost)


@inlined
def facing_cost(
    graph: Arrays, chains: Chains, arc: int, first: int, second: int
) -> tuple[int, int]:
    """Of a vehicle's orientation in the second slot; and the rules that this breaks."""
    if not graph.fleets[chains.places[second].fleet].oriented:
        return 0, 0
    port, flips = graph.ports[chains.arcs[arc].in_port], graph.links[chains.arcs[arc].link].flips
    cost = port.facing_costs[second - port.slot, chains.ways[second]]
    is_twisted = first != OPEN and (chains.ways[first] != chains.ways[second]) != flips
    return cost % WRONG_WAY, cost // WRONG_WAY + is_twisted


@kernel
def count_arc(graph: Arrays, chains: Chains, index: int, sign: int) -> float:
    """Count an arc in or out. Returns the change in cost, but for wear and templates."""
    arc = chains.arcs[index]
    link = graph.links[arc.link]
    leaves = graph.ports[arc.out_port]
    enters = graph.ports[arc.in_port]
    change = sign * own_cost(graph, arc.link, arc.out_port, arc.in_port)
    for limit in range(len(chains.room)):
        room = chains.room[limit]
        chains.room[limit] -= sign * chains.amounts[arc.link, limit]
        change += chains.penalty[0] * (min(0, room) - min(0, chains.room[limit]))
    if leaves.irregular_cost and not link.idle and enters.task != OPEN:
        group = chains.group[leaves.task, enters.task]
        if group >= 0:
            change += chains.bonus[group] * (chains.missing[group] == 0)
            chains.missing[group] -= sign
            change -= chains.bonus[group] * (chains.missing[group] == 0)
    units = graph.gates[link.out_gate].units
    for unit in range(units):
        other = units - 1 - unit if link.flips else unit
        first = OPEN if leaves.slot == OPEN else leaves.slot + unit
        second = OPEN if enters.slot == OPEN else enters.slot + other
        if first != OPEN:
            chains.places[first].after = second
            chains.places[first].arc_out = index if sign > 0 else OPEN
        if second != OPEN:
            chains.places[second].before = first
            chains.places[second].arc_in = index if sign > 0 else OPEN
            chains.places[second].fleet = graph.shapes[enters.shape].fleets[other]
            if not link.idle:
                facing, wrong = facing_cost(graph, chains, index, first, second)
                change += sign * (facing + chains.penalty[0] * wrong)
    return change


@inlined
def is_worked(graph: Arrays, chains: Chains, slot: int) -> bool:
    arc = chains.places[slot].arc_in
    return bool(slot != OPEN and arc != OPEN and not graph.links[chains.arcs[arc].link].idle)


@kernel
def excess(graph: Arrays, chains: Chains, slot: int) -> float:
    """Of the run between two maintenances that holds the slot: 0, or above 1. It counts once."""
    places, fleet = chains.places, graph.fleets[chains.places[slot].fleet]
    if places[slot].worn_at == chains.clock[0] or min(fleet.metres, fleet.seconds) == NO_LIMIT:
        return 0.0
    first, never = slot, False
    while not graph.links[chains.arcs[places[first].arc_in].link].maintains:
        if places[first].before == OPEN:
            break
        first = places[first].before
        if first == slot:
            never = True
            break
    opening = graph.links[chains.arcs[places[first].arc_in].link]
    metres, seconds, here = np.int64(opening.after_m), np.int64(opening.after_s), first
    while True:
        places[here].worn_at = chains.clock[0]
        link = graph.links[chains.arcs[places[here].arc_out].link]
        metres += graph.slots[here].metres + link.before_m
        seconds += graph.slots[here].seconds + link.before_s
        here = places[here].after
        if link.maintains or here in (OPEN, first):
            break
    over = max(0.0, metres / fleet.metres - 1) + max(0.0, seconds / fleet.seconds - 1)
    if never:
        over = metres / fleet.metres + seconds / fleet.seconds
    return 1 + _EXCESS_WEIGHT * over if over > 0 else 0.0


@kernel
def foreign_cost(graph: Arrays, chains: Chains, slot: int) -> float:
    """Of the slot's whole rotation, under its best template. It counts once."""
    places = chains.places
    if places[slot].owned_at == chains.clock[0]:
        return 0.0
    first = slot
    while places[first].before not in (OPEN, slot):
        first = places[first].before
    total, here = 0, first
    while True:
        own = graph.slots[here]
        places[here].owned_at = chains.clock[0]
        total += own.foreign_cost
        for index in range(MOST_UNITS):
            if own.owners[index] < 0:
                break
            chains.votes[own.owners[index]] += own.foreign_cost
        here = places[here].after
        if here in (OPEN, first):
            break
    most, known = 0, graph.slots[first].template
    templates = graph.fleets[places[slot].fleet].templates
    for template in range(len(chains.votes)):
        if template == known or (known < 0 and templates[0] <= template < templates[1]):
            most = max(most, chains.votes[template])
        chains.votes[template] = 0
    return float(total - most)


@kernel
def judge_all(graph: Arrays, chains: Chains, faults: NDArray[np.float64]) -> float:
    """Fill in how far each arc is from keeping the rules. Returns the costs of slots."""
    total = 0.0
    for slot in range(len(graph.slots) - 1):
        chains.clock[0] += 1
        if is_worked(graph, chains, slot):
            place, over = chains.places[slot], excess(graph, chains, slot)
            facing, wrong = facing_cost(graph, chains, place.arc_in, place.before, slot)
            faults[place.arc_in] = max(faults[place.arc_in], over + wrong)
            faults[place.arc_out] = max(faults[place.arc_out], over)
            total += facing
    for slot in range(len(graph.slots) - 1):
        total += foreign_cost(graph, chains, slot) if is_worked(graph, chains, slot) else 0.0
    return total
