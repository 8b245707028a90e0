"""The parts of the event-activity network, and a solution on it."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planning.dispatch.trip_terms import Moment, Spot
from planning.railway.network import Place
from planning.railway.stays import Train
from planning.railway.workings import VehicleKind

# Vehicles flow as one commodity for each of these. None is for trips that need no vehicle.
Kind = tuple[dt.date, VehicleKind] | None


class Route(NamedTuple):
    """One way through a leg. Each tuple has an entry for each of the leg's places."""

    tracks: tuple[int, ...]
    least_s: tuple[int, ...]
    most_s: tuple[int | None, ...]
    detours: int  # tracks that the timetable does not give the train


@dataclass(eq=False)
class Leg:
    """Driving and waiting activities of one train, with no decision between them.

    Its places are a section, a station, and so on to a section. Its events are a departure, an
    arrival, and so on to an arrival: place i is held from event i to event i + 1.
    """

    number: int
    train: Train
    spots: tuple[Spot, ...]
    places: tuple[Place, ...]
    kinds: frozenset[Kind]
    events: tuple[Moment, ...] = ()  # none where it is frozen
    routes: tuple[Route, ...] = ()
    # The platforms that it may take at each end, with 1 for those that are a change.
    first_platforms: dict[int, int] = field(default_factory=dict)
    last_platforms: dict[int, int] = field(default_factory=dict)
    value: int = 0  # what it costs if neither this nor another leg leaves its first spot
    frozen: bool = True  # it runs as timetabled, or has run
    required: bool = True  # one leg must leave its first spot
    under_way: bool = False  # this very leg must run
    may_start: bool = False  # a vehicle may take up the train here
    may_end: bool = False
    onward: dict["Leg", int] = field(default_factory=dict)  # of its train, with the least dwell

    def __repr__(self) -> str:
        return f"<{self.train.key.trip} from {self.origin} to {self.station}>"

    @property
    def origin(self) -> str:
        return self.spots[0].station

    @property
    def station(self) -> str:
        """Where it ends."""
        return self.spots[-1].station

    @property
    def starts_trip(self) -> bool:
        return self.spots[0].call == 0

    @property
    def ends_trip(self) -> bool:
        return self.spots[-1].call == len(self.train.trip.calls) - 1

    @cached_property
    def planned_s(self) -> int:
        first = self.events[0]
        return first.earliest if first.planned is None else first.planned


@dataclass(eq=False)
class Origin:
    """A vehicle before its first trip."""

    name: str
    station: str
    ready_s: int
    kinds: frozenset[Kind]
    reserve: bool = False


Node = Leg | Origin


def slots_of(legs: Iterable[Leg]) -> list[list[Leg]]:
    """The legs of a train that leave one spot. At most one of them runs."""
    slots = defaultdict(list)
    for leg in legs:
        slots[leg.train.key, leg.spots[0]].append(leg)
    return list(slots.values())


class Passage(NamedTuple):
    """How a leg is run."""

    times: tuple[int, ...]
    tracks: tuple[int, ...]
    first_platform: int
    last_platform: int


class Link(NamedTuple):
    """A waiting or turning activity, or a stay off the network."""

    least_s: int
    most_s: int | None
    holds: bool  # the vehicle stays on its platform
    cost: int


@dataclass(frozen=True)
class Circulation:
    """A solution. What a vehicle does after a node is open where `following` leaves it out."""

    passages: dict[Leg, Passage]
    following: dict[Node, Leg | None]
    resumed: frozenset[Leg] = frozenset()  # by the vehicle that left the same train for the depot

    def goes_on(self, leg: Leg) -> bool:
        """Whether the train runs through to this leg."""
        before = self.preceding.get(leg)
        return isinstance(before, Leg) and leg in before.onward and leg not in self.resumed

    @cached_property
    def preceding(self) -> dict[Leg, Node]:
        return {leg: node for node, leg in self.following.items() if leg}

    def free_from_s(self, node: Node) -> int:
        return node.ready_s if isinstance(node, Origin) else self.passages[node].times[-1]

    def chain(self, node: Node) -> list[Leg]:
        legs = []
        while leg := self.following.get(node):
            legs.append(node := leg)
        return legs
