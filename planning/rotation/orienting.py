"""Which way round each vehicle runs, along links that have been chosen without regard to that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.rotation.hypergraph import OPEN, WRONG_WAY, Arc, Hypergraph

_TWISTED = WRONG_WAY // 64  # the cost of turning round where no link does


class _Step(NamedTuple):
    slot: int
    arc: int  # that leads on
    facing: list[int]  # the slot's costs
    onward: tuple[tuple[int, int], tuple[int, int]]  # to keep its way and to flip: cost and link


def oriented(
    graph: Hypergraph, arcs: Sequence[Arc], may_turn: bool
) -> tuple[list[Arc], NDArray[np.int8]]:
    """1 for each slot that runs backward. With `may_turn`, links over a wye may step in."""
    arcs, ways = list(arcs), np.zeros(len(graph.arrays.slots), np.int8)
    for steps, is_cycle in _chains(graph, arcs, may_turn) if graph.has_orientation else ():
        own = min(_cheapest(steps, first, is_cycle) for first in (0, 1))[1]
        for step, way, onward in zip(steps, own, own[1:], strict=False):
            ways[step.slot] = way
            arcs[step.arc] = arcs[step.arc]._replace(link=step.onward[way ^ onward][1])
    return arcs, ways


def _cheapest(steps: Sequence[_Step], first: int, is_cycle: bool) -> tuple[float, list[int]]:
    """With one more entry, for the way in which it goes on from its last slot."""
    best: list[tuple[float, list[int]]] = [(0 if way == first else np.inf, [way]) for way in (0, 1)]
    for step in steps:
        options = [
            min(
                (best[way][0] + step.facing[way] + step.onward[way ^ onward][0], way)
                for way in (0, 1)
            )
            for onward in (0, 1)
        ]
        best = [(cost, [*best[way][1], onward]) for onward, (cost, way) in enumerate(options)]
    return best[first] if is_cycle else min(best)


def _chains(
    graph: Hypergraph, arcs: Sequence[Arc], may_turn: bool
) -> Iterator[tuple[list[_Step], bool]]:
    _, ports, _, _, fleets, links, _ = graph.arrays
    onward, facing = {}, {}
    for index, arc in enumerate(arcs):
        for leaves, enters, fleet in () if links["idle"][arc.link] else graph.units(arc):
            if fleets["oriented"][fleet]:
                onward[leaves] = index, enters
                facing[enters] = ports["facing_costs"][
                    arc.in_port, enters - ports["slot"][arc.in_port]
                ].tolist()
    onward.pop(OPEN, None)
    entered = {slot for _, slot in onward.values()}
    for slot in sorted(onward, key=lambda each: (each in entered, each)):
        steps = []
        while slot in onward:
            index, after = onward.pop(slot)
            steps.append(_Step(slot, index, facing[slot], _variants(graph, arcs[index], may_turn)))
            slot = after
        if steps:
            yield steps, slot != OPEN


def _variants(
    graph: Hypergraph, arc: Arc, may_turn: bool
) -> tuple[tuple[int, int], tuple[int, int]]:
    links, starts = graph.arrays.links, graph.arrays.links_from
    link = links[arc.link]
    other = _TWISTED, arc.link
    if may_turn and graph.arrays.gates["units"][link["out_gate"]] == 1:
        for index in range(
            max(starts[link["out_gate"]], arc.link - 8),
            min(starts[link["out_gate"] + 1], arc.link + 9),
        ):
            each = links[index]
            alike = all(each[name] == link[name] for name in ("in_gate", "maintains", "idle"))
            if alike and each["flips"] != link["flips"]:
                other = min(other, (max(0, int(each["cost"] - link["cost"])), index))
    return (other, (0, arc.link)) if link["flips"] else ((0, arc.link), other)
