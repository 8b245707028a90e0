"""The event-activity network of a day: its legs, and the vehicles that may flow through them."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from planning.costs import whole_cost_scale
from planning.dispatch.diversions import Diversions
from planning.dispatch.trip_terms import Terms, TripTerms
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainKey, TrainPath, Visit, runs_alike
from planning.railway.stays import Train
from planning.railway.workings import Part, Vehicle, workings_of
from planning.recovery.legs import Circulation, Kind, Leg, Node, Origin, Passage, slots_of
from planning.recovery.scope import Paths, Scope
from planning.recovery.train_legs import TrainLegs
from planning.settings import Settings

_LONG_AGO_S = -(10**8)


class EventNetwork:
    """All that the `others` do, which are plans by other methods, is possible here too."""

    def __init__(self, day: ServiceDay, settings: Settings, others: Sequence[Plan] = ()) -> None:
        assert day.recovery is not None
        self.day, self.settings = day, settings
        self.cost_scale = whole_cost_scale(day.railway.trips, settings)
        known: list[Paths] = [day.timetable]
        known += [day.situation.expected] if day.situation else []
        planned = [day.timetable | dict(each.paths) for each in others]
        known += planned
        self.scope = Scope(day, known, settings.is_fresh)
        self.duties = [*self.scope.free, *self.scope.obstacles]
        self.movable = {duty.key for duty in self.scope.free}
        self.kinds = frozenset((key.date, day.kind[key]) for key in self.movable if key in day.kind)
        terms = Terms(day, settings, self.cost_scale, Diversions(day.railway, 1))
        self._trains = {
            train.key: TrainLegs(
                day,
                self.scope,
                TripTerms(terms, train, fixed=duty.key not in self.movable)
                if self._is_near(train)
                else None,
                train,
                [paths[train.key] for paths in known],
            )
            for duty in self.duties
            for train in duty.trains
        }
        self.kept_stations = self._stations_with_decisions()
        self.legs: list[Leg] = []
        for key, own in self._trains.items():
            kinds = self._kinds_for(day.trains[key])
            self.legs += own.cut(self.kept_stations, len(self.legs), kinds, self.cost_scale)
        self._origins = {
            duty.key: Origin(
                duty.vehicle,
                duty.trains[0].trip.stations[0],
                min(train.soonest_s for train in duty.trains),
                frozenset(
                    [
                        (duty.key.date, day.kind[duty.key])
                        if duty.vehicle and duty.key in self.movable
                        else None
                    ]
                ),
            )
            for duty in self.duties
        }
        self._reserves = list(self._reserve_origins())
        self.timetable = self.circulation_of(day.timetable)
        self.expected = self.circulation_of(day.situation.expected) if day.situation else None
        self.others = list(map(self.circulation_of, planned))

    @cached_property
    def origins(self) -> list[Origin]:
        return [*self._origins.values(), *self._reserves]

    @cached_property
    def open_legs(self) -> list[Leg]:
        return sorted((leg for leg in self.legs if not leg.frozen), key=lambda leg: leg.planned_s)

    @cached_property
    def longest_gap_s(self) -> int:
        network = self.day.railway.network
        return max(map(network.longest_gap_s, network.at))

    @cached_property
    def stabling_room(self) -> Counter[tuple[object, str]]:
        """How many vehicles may end a service day at a station that has no depot."""
        return Counter(
            (duty.key.date, station)
            for duty in self.duties
            if duty.vehicle and not duty.key.fixed
            for station in {duty.trains[0].trip.stations[0], duty.trains[-1].trip.stations[-1]}
        )

    @cached_property
    def slots(self) -> list[list[Leg]]:
        return slots_of(self.open_legs)

    @cached_property
    def alternatives(self) -> dict[Leg, list[Leg]]:
        return {leg: slot for slot in self.slots for leg in slot}

    @cached_property
    def empty_run_stations(self) -> set[str]:
        return {
            station
            for known in filter(None, (self.timetable, self.expected, *self.others))
            for node, leg in known.following.items()
            if leg and node.station != leg.origin
            for station in (node.station, leg.origin)
        }

    def date_of(self, node: Node) -> dt.date | None:
        """The service day of its vehicle, if it has one that is counted at depots."""
        if isinstance(node, Origin):
            vehicle = self._vehicle_of.get(node)
        else:
            vehicle = self.day.place_in_duty[node.train.key][0].key
        return vehicle.date if vehicle and vehicle.name and not vehicle.fixed else None

    def legs_of(self, train: Train) -> Sequence[Leg]:
        return self._trains[train.key].legs

    def is_movable(self, node: Node) -> bool:
        """Whether its vehicle may be given other work."""
        if isinstance(node, Origin):
            return node.reserve or (self._vehicle_of[node] in self.movable and bool(node.name))
        return None not in node.kinds

    def outset(self) -> Circulation:
        """The past, and after it the timetable. It is no solution, only a base for one."""
        if not self.expected or not self.day.situation:
            return self.timetable
        now_s, timetable = self.day.situation.now_s, self.timetable
        past = {leg: own for leg, own in self.expected.passages.items() if own.times[0] < now_s}
        passages = {leg: own for leg, own in timetable.passages.items() if leg.frozen} | past
        following: dict[Node, Leg | None] = {}
        for origin in self.origins:
            expected, timetabled = self.expected.chain(origin), timetable.chain(origin)
            ran = [leg for leg in expected if leg in past]
            following.update(zip([origin, *ran], ran, strict=False))
            nodes: list[Node] = [origin, *timetabled]
            for before, after in zip(nodes, [*timetabled, None], strict=True):
                is_ahead = isinstance(before, Leg) and before not in past and after not in past
                if is_ahead or expected == timetabled:
                    following[before] = after
        return Circulation(passages, following, self.expected.resumed.intersection(past))

    def circulation_of(self, paths: Paths) -> Circulation:
        passages: dict[Leg, Passage] = {}
        following: dict[Node, Leg | None] = dict.fromkeys(self.origins)
        unused, resumed = list(self._reserves), set()
        own_paths = {key: paths[key] for key in self._trains}
        for vehicle, parts in workings_of(self.day.trains, own_paths).items():
            node: Node = self._origins.get(vehicle) or self._take(unused, vehicle, parts[0])
            for part in parts:
                legs = list(self._trains[part.train.key].passages(part))
                if isinstance(node, Leg) and legs[0][0] in node.onward:
                    resumed.add(legs[0][0])
                for leg, passage in legs:
                    passages[leg], following[node], following[leg] = passage, leg, None
                    node = leg
        return Circulation(passages, following, frozenset(resumed))

    def plan(self, circulation: Circulation) -> Plan:
        vehicle = {leg: each.name for each in self.origins for leg in circulation.chain(each)}
        paths: dict[TrainKey, TrainPath] = {}
        for key, own in self._trains.items():
            visits: list[Visit] = []
            for leg in own.in_running_order(circulation):
                goes_on = circulation.goes_on(leg)
                _add_visits(visits, leg, circulation.passages[leg], vehicle[leg], goes_on)
            paths[key] = tuple(visits)
        return self.day.plan_with(paths)

    @cached_property
    def _vehicle_of(self) -> dict[Origin, Vehicle]:
        return {origin: vehicle for vehicle, origin in self._origins.items()}

    def _is_near(self, train: Train) -> bool:
        day, reach_s = self.day, self.longest_gap_s
        assert day.recovery is not None
        now = day.situation
        if now and not runs_alike(now.expected[train.key], day.timetable[train.key]):
            return True
        return any(
            train.soonest_s <= end_s + reach_s and train.end_s >= start_s - reach_s
            for start_s, end_s in day.recovery.periods
        )

    def _stations_with_decisions(self) -> set[str]:
        """The reduction: every other station is contracted into the legs that pass it."""
        network = self.day.railway.network
        if not self.settings.reduce:
            return set(network.station)
        found = {station for own in self._trains.values() for station in own.decisions()}
        found.update(station for station, degree in network.graph.degree if degree != 2)
        for (place, _), works in self.day.restrictions.items():
            if any(each.speed_kmh for each in works):
                found.update(place)
        return found

    def _kinds_for(self, train: Train) -> frozenset[Kind]:
        duty, _ = self.day.place_in_duty[train.key]
        if not duty.vehicle or duty.key not in self.movable:
            return frozenset([None])
        railway, date = self.day.railway, train.key.date
        return frozenset(
            kind
            for kind in self._all_kinds
            if kind and kind[0] == date and kind[1].may_work(railway, train.trip)
        )

    @cached_property
    def _all_kinds(self) -> frozenset[Kind]:
        return self.kinds.union(*self._reserve_kinds.values())

    @cached_property
    def _reserve_kinds(self) -> dict[str, frozenset[Kind]]:
        dates = {date for date, _ in self.kinds}
        return {
            depot.station: frozenset(
                (date, kind)
                for kind in self.day.reserve_kinds(depot)
                for date in dates
                if depot.fleet or (date, kind) in self.kinds
            )
            for depot in self.day.railway.network.depots
            if depot.reserves
        }

    def _reserve_origins(self) -> Iterator[Origin]:
        taken = {duty.vehicle for duty in self.day.duties}
        # No more can be of use than there are trains to start from the depot.
        departures: defaultdict[str, int] = defaultdict(int)
        for leg in self.legs:
            departures[leg.origin] += leg.may_start
        for station, kinds in self._reserve_kinds.items():
            count = min(self.day.railway.network.depot[station].reserves, departures[station])
            for number in range(1, count + 1):
                name = f"reserve-{station}-{number}"
                while name in taken:
                    name += "r"
                yield Origin(name, station, _LONG_AGO_S, kinds, reserve=True)

    def _take(self, unused: list[Origin], vehicle: Vehicle, first: Part) -> Origin:
        """A reserve that is in service already keeps its name."""
        here = [each for each in unused if each.station == first.visits[0].station]
        origin = next((each for each in here if each.name == vehicle.name), here[-1])
        origin.name = vehicle.name
        unused.remove(origin)
        return origin


def _add_visits(visits: list[Visit], leg: Leg, own: Passage, vehicle: str, goes_on: bool) -> None:
    arrival_s = visits.pop().arrival_s if goes_on else own.times[0]
    times = (arrival_s, *own.times, own.times[-1])
    tracks = (own.first_platform, *own.tracks, own.last_platform, 0)
    for n, spot in enumerate(leg.spots):
        platform, onward = tracks[2 * n : 2 * n + 2]
        run = (onward, vehicle) if onward else (None, "")
        visits.append(Visit(spot.station, times[2 * n], times[2 * n + 1], platform, *run))
