"""Vehicles as a flow: each arrival leads to a departure, or into a depot."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from ortools.sat.python import cp_model

from planning.recovery.legs import Kind, Leg, Link, Node, Origin
from planning.recovery.links import Links
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.runs import Runs
from planning.recovery.timing import Gap, Instant, Literal, Timing, negated

_Key = TypeVar("_Key")
_NEARBY = 1  # where delays are kept short, so are waits: a vehicle passes up no more trains


class Arc(NamedTuple):
    node: Node
    leg: Leg
    link: Link
    taken: cp_model.IntVar


class Flow:
    def __init__(
        self, model: cp_model.CpModel, timing: Timing, part: Neighbourhood, runs: Runs, links: Links
    ) -> None:
        self._model, self._timing, self._part = model, timing, part
        self._runs, self._links, self._network = runs, links, part.events.day.railway.network
        self.leaving: defaultdict[Node, list[Arc]] = defaultdict(list)
        self.reaching: defaultdict[Leg, list[Arc]] = defaultdict(list)
        # Off the network: in a depot, or where a rotation starts or ends.
        self.goes_off: dict[Node, cp_model.IntVar] = {}
        self.comes_on: dict[Leg, cp_model.IntVar] = {}
        self.block: dict[Node, Node] = {}  # the first node that is tied to it by kept links
        self._kinds: dict[Node, dict[Kind, Literal]] = {}
        self._find_blocks()
        for node, leg, link in self._candidates():
            self._add_arc(node, leg, link)
        self._conserve_vehicles()

    def free_from(self, node: Node) -> Instant:
        return (
            Instant.constant(node.ready_s) if isinstance(node, Origin) else self._runs[node].arrival
        )

    def kinds(self, node: Node) -> dict[Kind, Literal]:
        return self._kinds[self.block[node]]

    def joining(self, one: Leg, other: Leg) -> list[cp_model.IntVar]:
        """The arcs by which one vehicle would work both, in either order."""
        return [
            arc.taken
            for first, second in ((one, other), (other, one))
            for arc in self.leaving.get(first, ())
            if arc.leg is second
        ]

    def _find_blocks(self) -> None:
        part = self._part
        for head in part.heads:
            kinds, node = head.kinds, head
            self.block[head] = head
            while leg := part.kept.get(node):
                kinds, self.block[leg] = kinds & leg.kinds, head
                node = leg
            self._kinds[head] = dict.fromkeys(kinds, True)
            if len(kinds) > 1:
                self._kinds[head] = {kind: self._model.new_bool_var("") for kind in kinds}
                self._model.add_exactly_one(self._kinds[head].values())

    def _candidates(self) -> Iterator[tuple[Node, Leg, Link]]:
        part, starts = self._part, set(self._part.open_starts)
        at_station = defaultdict(list)
        for leg in sorted(
            starts, key=lambda each: (self._runs[each].departure.earliest, each.number)
        ):
            at_station[leg.origin].append(leg)
        for node in part.open_ends:
            known = [leg for leg in self._links.known_after(node) if leg in starts]
            passed_up: Counter[str] = Counter()  # trains that it is sure to be in time for
            for leg in dict.fromkeys([*at_station[node.station], *known]):
                is_wanted = leg in known or leg is part.base.following.get(node)
                direction = leg.spots[1].station
                if not is_wanted and part.reach_s is not None and passed_up[direction] >= _NEARBY:
                    continue
                if link := self._possible_link(node, leg):
                    yield node, leg, link
                    in_time_s = self.free_from(node).latest + link.least_s
                    passed_up[direction] += self._runs[leg].departure.earliest >= in_time_s

    def _possible_link(self, node: Node, leg: Leg) -> Link | None:
        ready, leaves = self.free_from(node), self._runs[leg].departure
        if leaves.latest < ready.earliest or not (link := self._links.between(node, leg)):
            return None
        most_s = link.most_s
        if not link.holds and not self._links.is_known(node, leg):
            most_s = self._links.through_depot(node).least_s - 1  # the depot has the rest
        if leaves.latest < ready.earliest + link.least_s or (
            most_s is not None and max(link.least_s, leaves.earliest - ready.latest) > most_s
        ):
            return None
        return link if self.kinds(node).keys() & self.kinds(leg).keys() else None

    def _add_arc(self, node: Node, leg: Leg, link: Link) -> None:
        arc = Arc(node, leg, link, self._model.new_bool_var(""))
        self.leaving[node].append(arc)
        self.reaching[leg].append(arc)
        ready, leaves = self.free_from(node), self._runs[leg].departure
        gaps = [Gap(ready, leaves, link.least_s)]
        if link.most_s is not None:
            gaps.append(Gap(leaves, ready, -link.most_s))
        self._timing.enforce(gaps, [arc.taken])
        self._tie(arc, self.kinds(node), self.kinds(leg))
        if link.holds and isinstance(node, Leg):
            self._tie(arc, self._runs[node].last_platforms, self._runs[leg].first_platforms)

    def _tie(self, arc: Arc, first: Mapping[_Key, Literal], second: Mapping[_Key, Literal]) -> None:
        """The same choice is made at both its ends."""
        for one, other in (first, second), (second, first):
            for key, literal in one.items():
                if (same := other.get(key, False)) is not True:
                    self._model.add_bool_or(arc.taken.negated(), negated(literal), same)

    def _conserve_vehicles(self) -> None:
        model, depots = self._model, self._network.depot
        for node in self._part.open_ends:
            ways: list[Literal] = [arc.taken for arc in self.leaving[node]]
            if (
                isinstance(node, Origin)
                or node.ends_trip
                or (node.may_end and node.station in depots)
            ):
                self.goes_off[node] = model.new_bool_var("")
                ways.append(self.goes_off[node])
            if isinstance(node, Leg) or not node.reserve:
                idle = False if isinstance(node, Origin) else negated(self._runs[node].served)
                model.add_exactly_one([*ways, idle])
        for leg in self._part.open_starts:
            ways = [arc.taken for arc in self.reaching[leg]]
            if None not in leg.kinds and (
                leg.starts_trip or (leg.may_start and leg.origin in depots)
            ):
                self.comes_on[leg] = model.new_bool_var("")
                ways.append(self.comes_on[leg])
            model.add_exactly_one([*ways, negated(self._runs[leg].served)])
