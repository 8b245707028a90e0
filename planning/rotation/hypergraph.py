"""The selection problem: choose links so that vehicles flow through every task.

It knows nothing of railways. A *task* has a *slot* for each vehicle that may be coupled in it. A
*port* is a way into and out of a task: for one vehicle, or for all of them while they stay
coupled, in one *shape* (their fleets, from the front). The ports of a task that take the same
fleets share a *gate*. A *link* joins two gates. With a port at each end, and a template and an
orientation for each vehicle, it is one of the paper's hyperarcs; those are never listed in full.

A task that is not covered has an idle link to itself. The open gates lead out of the problem.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.railway.fleets import MOST_UNITS

Records = NDArray[Any]

OPEN = -1  # as a task, a slot or a shape
NO_LIMIT = 2**50
WRONG_WAY = 2**36  # as the cost of an orientation that is not permitted

SLOT = np.dtype(
    [
        ("task", "i4"),
        ("template", "i4"),  # the one that its vehicle belongs to, if that is known
        ("owners", "i4", MOST_UNITS),  # the templates that have the task in the reference
        ("foreign_cost", "i8"),  # for a vehicle of any other
        ("metres", "i8"),  # towards the next maintenance
        ("seconds", "i8"),  # besides those of its links
    ],
    align=True,
)
PORT = np.dtype(
    [
        ("gate", "i4"),
        ("task", "i4"),
        ("shape", "i4"),
        ("slot", "i4"),  # the first
        ("is_part", "?"),  # one of several vehicles, which are coupled before and split after
        ("cost", "i8"),
        ("facing_costs", "i8", (MOST_UNITS, 2)),  # of each vehicle, forward and backward
        ("irregular_cost", "i8"),  # of a link from it that is not made on every day
    ],
    align=True,
)
GATE = np.dtype(
    [("task", "i4"), ("units", "i4"), ("fleets", "i4", MOST_UNITS), ("ports", "i4", 2)], align=True
)
SHAPE = np.dtype([("fleets", "i4", MOST_UNITS), ("flipped", "i4")], align=True)
FLEET = np.dtype(
    [("metres", "i8"), ("seconds", "i8"), ("templates", "i4", 2), ("oriented", "?")], align=True
)
LINK = np.dtype(
    [
        ("cost", "i8"),
        ("out_gate", "i4"),
        ("in_gate", "i4"),
        # Up to the maintenance, or in all where there is none; and after it.
        ("before_m", "i4"),
        ("before_s", "i4"),
        ("after_m", "i4"),
        ("after_s", "i4"),
        ("vehicles", "i2"),  # that it needs, for each of its own
        ("flips", "?"),  # the other end leads afterwards
        ("maintains", "?"),
        ("idle", "?"),
    ],
    align=True,
)


class Arc(NamedTuple):
    link: int
    out_port: int
    in_port: int


class Limit(NamedTuple):
    """The links' amounts may not add up to more than `most`."""

    most: int
    links: NDArray[np.int64]  # in order
    amounts: NDArray[Any]
    implied: bool = False  # by the other rules, so it serves only the bound

    def amounts_of(self, links: NDArray[np.int64]) -> NDArray[Any]:
        if not len(self.links):
            return np.zeros(len(links), self.amounts.dtype)
        at = np.searchsorted(self.links, links).clip(max=len(self.links) - 1)
        return np.where(self.links[at] == links, self.amounts[at], 0)


class Count(NamedTuple):
    """A number of vehicles, which the linear programme may leave as a fraction."""

    vehicles: Limit
    idle_cost: int  # of the cheapest


class Coupling(NamedTuple):
    """A composition of several vehicles: the port for all together, and one for each."""

    whole: int
    parts: tuple[int, ...]


class Regularity(NamedTuple):
    """A group has one pair of tasks for each day. If all are linked, none is irregular."""

    group: NDArray[np.int32]  # by the two tasks; -1 for none
    sizes: NDArray[np.int64]
    cost: int

    @classmethod
    def none(cls) -> "Regularity":
        return cls(np.zeros((0, 0), np.int32), np.zeros(0, np.int64), 0)


class Arrays(NamedTuple):
    """What the kernels see."""

    slots: Records  # and one more at the end, which OPEN refers to
    ports: Records  # in the order of their gates
    gates: Records  # in the order of their tasks, and the open ones last
    shapes: Records
    fleets: Records
    links: Records  # in the order of their two gates
    links_from: NDArray[np.int64]  # each gate's first, and one more


@dataclass
class Hypergraph:
    tasks: int
    arrays: Arrays
    usual_ports: Sequence[int]  # for each task, the one to try first
    couplings: Sequence[Coupling] = ()
    limits: list[Limit] = field(default_factory=list)
    regularity: Regularity = field(default_factory=Regularity.none)
    # Given links and how much of each is used, it finds further limits that they break.
    broken_limits: Callable[[NDArray[np.int64], NDArray[np.float64]], list[Limit]] | None = None
    counts: Sequence[Count] = ()
    is_complete: bool = True  # or else links were left out, and no bound is valid

    @cached_property
    def has_maintenance(self) -> bool:
        fleets = self.arrays.fleets
        return bool((fleets["metres"] < NO_LIMIT).any() or (fleets["seconds"] < NO_LIMIT).any())

    @cached_property
    def has_templates(self) -> bool:
        return bool(self.arrays.slots["foreign_cost"].any())

    @cached_property
    def has_orientation(self) -> bool:
        return bool(self.arrays.fleets["oriented"].any())

    @cached_property
    def idle_links(self) -> dict[int, int]:
        """By gate."""
        idle = np.flatnonzero(self.arrays.links["idle"])
        return dict(zip(self.arrays.links["out_gate"][idle].tolist(), idle.tolist(), strict=True))

    def idle_arc(self, port: int) -> Arc:
        return Arc(self.idle_links[int(self.arrays.ports["gate"][port])], port, port)

    def units(self, arc: Arc) -> list[tuple[int, int, int]]:
        """For each vehicle of an arc: the slot that it leaves, the one it enters, and its fleet."""
        _, ports, gates, shapes, _, links, _ = self.arrays
        link, leaves, enters = links[arc.link], ports[arc.out_port], ports[arc.in_port]
        count, found = int(gates["units"][link["out_gate"]]), []
        for unit in range(count):
            other = count - 1 - unit if link["flips"] else unit
            if leaves["shape"] != OPEN:
                fleet = shapes["fleets"][leaves["shape"], unit]
            elif enters["shape"] != OPEN:
                fleet = shapes["fleets"][enters["shape"], other]
            else:
                continue
            found.append(
                (
                    OPEN if leaves["slot"] == OPEN else int(leaves["slot"]) + unit,
                    OPEN if enters["slot"] == OPEN else int(enters["slot"]) + other,
                    int(fleet),
                )
            )
        return found

    def add_broken_limits(self, links: NDArray[np.int64], used: NDArray[np.float64]) -> bool:
        found = self.broken_limits(links, used) if self.broken_limits else []
        self.limits += found
        return bool(found)


def gate_order(links: Records, gates: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """How to sort the links, and where each gate's will then start."""
    order = np.argsort(links["out_gate"].astype(np.int64) * gates + links["in_gate"], kind="stable")
    return order, np.searchsorted(links["out_gate"][order], np.arange(gates + 1))
