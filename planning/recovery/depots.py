"""Vehicles off the network, counted as stock: none leaves a depot that has not come in."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.recovery.decisions import Decisions
from planning.recovery.legs import Circulation, Kind, Leg, Node, Origin
from planning.recovery.links import Links
from planning.recovery.network import EventNetwork
from planning.recovery.timing import Choice, Gap, Instant, Literal, Order, negated

_ALL_DAY = Instant.constant(-(10**9))


class _Move(NamedTuple):
    made: Literal
    at: Instant
    wait_s: int = 0  # until it counts


class Depots:
    """Capacities are rarely reached, so only those of the `tight` depots are in the model."""

    def __init__(self, decisions: Decisions) -> None:
        self._model, self._timing, self._part, self._runs, self._flow, self._links = decisions
        self._network = self._part.events.day.railway.network

    def keep_stock(self) -> None:
        supply: defaultdict[tuple[str, Kind], list[_Move]] = defaultdict(list)
        demand: defaultdict[tuple[str, Kind], list[_Move]] = defaultdict(list)
        for node, goes in self._flow.goes_off.items():
            # Without a depot, a vehicle that has left the network is away for the day.
            if isinstance(node, Origin) or node.station in self._network.depot:
                ready, wait_s = self._flow.free_from(node), self._links.through_depot(node).least_s
                for kind, is_kind in self._flow.kinds(node).items():
                    supply[node.station, kind].append(
                        _Move(self._both(goes, is_kind), ready, wait_s)
                    )
        for leg, comes in self._flow.comes_on.items():
            leaves = self._runs[leg].departure
            for kind, is_kind in self._flow.kinds(leg).items():
                demand[leg.origin, kind].append(_Move(self._both(comes, is_kind), leaves))
        for key, own in demand.items():
            self._never_short(supply[key], own, 0, binding=False)

    def keep_stabling_room(self) -> None:
        """Of stations without a depot, at the end of the day."""
        part, ending = self._part, defaultdict(list)
        changes: list[tuple[Node, str, cp_model.LinearExprT]] = [
            *((node, node.station, 1) for node, leg in part.kept.items() if leg is None),
            *((node, node.station, goes) for node, goes in self._flow.goes_off.items()),
            *((leg, leg.origin, -comes) for leg, comes in self._flow.comes_on.items()),
        ]
        for node, station, change in changes:
            if station not in self._network.depot and (date := part.events.date_of(node)):
                ending[date, station].append(change)
        for key, own in ending.items():
            if not all(isinstance(each, int) for each in own):
                self._model.add(sum(own) <= part.events.stabling_room[key])

    def keep_capacities(self, tight: Collection[tuple[object, str]]) -> None:
        """A departure frees a place, and an arrival takes one."""
        events, flow, runs, kept = self._part.events, self._flow, self._runs, self._part.kept
        freed: defaultdict[tuple[object, str], list[_Move]] = defaultdict(list)
        taken: defaultdict[tuple[object, str], list[_Move]] = defaultdict(list)
        stays: list[tuple[Node | None, Leg | None, Literal]] = [
            *(
                (n, leg, True)
                for n, leg in kept.items()
                if not self._links.taken(self._part.base, n).holds
            ),
            *(
                (a.node, a.leg, a.taken)
                for own in flow.leaving.values()
                for a in own
                if not a.link.holds
            ),
            *((node, None, goes) for node, goes in flow.goes_off.items()),
            *((None, leg, comes) for leg, comes in flow.comes_on.items()),
        ]
        for node, leg, made in stays:
            if isinstance(node, Leg) and leg and node.station != leg.origin:
                continue  # it runs empty
            if isinstance(node, Leg) or (node and not node.reserve):
                arrives = runs[node].arrival if isinstance(node, Leg) else _ALL_DAY
                taken[events.date_of(node), node.station].append(_Move(made, arrives))
            if leg:
                station = node.station if node else leg.origin
                freed[events.date_of(leg), station].append(_Move(made, runs[leg].departure))
        for key in tight:
            self._never_short(freed[key], taken[key], depot_room(events, self._links)[key], True)

    def _never_short(
        self, supply: list[_Move], demand: list[_Move], stock: int, binding: bool
    ) -> None:
        """`binding` orders hold through the expansion too; other ones give way to the matching."""
        demand = sorted(demand, key=lambda move: move.at.earliest)
        counted: list[list[Literal]] = [[move.made] for move in demand]
        for first, one in enumerate(demand):
            for second, other in enumerate(demand[first + 1 :], first + 1):
                if one.at.latest <= other.at.earliest:
                    counted[second].append(one.made)
                    continue
                in_turn = self._model.new_bool_var("")
                self._order(Gap(one.at, other.at, 0), [in_turn, one.made, other.made], binding)
                late = [negated(in_turn), one.made, other.made]
                self._order(Gap(other.at, one.at, 1), late, binding)
                counted[second].append(self._both(self._both(in_turn, one.made), other.made))
                counted[first].append(self._both(self._both(late[0], other.made), one.made))
        for move, own in zip(demand, counted, strict=True):
            ready: list[Literal] = []
            for each in supply:
                if each.at.latest + each.wait_s <= move.at.earliest:
                    ready.append(each.made)
                elif each.at.earliest + each.wait_s <= move.at.latest:
                    ready.append(in_time := self._model.new_bool_var(""))
                    self._model.add_bool_or(in_time.negated(), each.made)
                    self._order(Gap(each.at, move.at, each.wait_s), [in_time, move.made], binding)
            self._model.add(sum(own) <= stock + sum(ready))

    def _order(self, gap: Gap, literals: list[Literal], binding: bool) -> None:
        self._timing.enforce([gap], literals)
        if binding:
            self._timing.choices.append(Choice([literals], [(True, Order([gap]))]))

    def _both(self, first: Literal, second: Literal) -> Literal:
        if first is True or second is True:
            return second if first is True else first
        both = self._model.new_bool_var("")
        self._model.add_bool_and(first, second).only_enforce_if(both)
        self._model.add_bool_or(negated(first), negated(second), both)
        return both


def depot_room(events: EventNetwork, links: Links) -> dict[tuple[object, str], int]:
    """Beside the reserves. A depot that the timetable overfills may be as full as that."""
    timetabled = _fullest(events, links, events.timetable)
    dates = {date for date, _ in events.kinds}
    return {
        (date, each.station): max(each.capacity - each.reserves, timetabled[date, each.station])
        for each in events.day.railway.network.depots
        for date in dates
        if each.capacity is not None
    }


def overfull_depots(
    events: EventNetwork, links: Links, circulation: Circulation
) -> set[tuple[object, str]]:
    if not (room := depot_room(events, links)):
        return set()
    fullest = _fullest(events, links, circulation)
    return {key for key, most in room.items() if fullest[key] > most}


def _fullest(
    events: EventNetwork, links: Links, circulation: Circulation
) -> Counter[tuple[object, str]]:
    present, fullest = Counter[tuple[object, str]](), Counter[tuple[object, str]]()
    for _, change, key in sorted(_moves(events, links, circulation), key=lambda move: move[:2]):
        present[key] += change
        fullest[key] = max(fullest[key], present[key])
    return fullest


def _moves(
    events: EventNetwork, links: Links, circulation: Circulation
) -> Iterator[tuple[int, int, tuple[object, str]]]:
    for node, leg in circulation.following.items():
        if (
            node.station not in events.day.railway.network.depot
            or links.taken(circulation, node).holds
        ):
            continue
        if isinstance(node, Leg) and leg and node.station != leg.origin:
            continue
        if isinstance(node, Leg) or not node.reserve:
            time_s = circulation.free_from_s(node) if isinstance(node, Leg) else _ALL_DAY.earliest
            yield time_s, 1, (events.date_of(node), node.station)
        if leg:
            yield circulation.passages[leg].times[0], -1, (events.date_of(leg), node.station)
