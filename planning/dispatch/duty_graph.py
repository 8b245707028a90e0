"""One vehicle's day as a graph of steps.

Each station and section of a trip is a layer with one step for each track. Between two trips
stands a layover. A layover that leads past trips cancels them, so a vehicle is never stranded.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from planning.costs import cancellation_cost, exact_weight
from planning.dispatch.problem import FOREVER, Schedule, Step, TrainGraph, Use
from planning.railway.day import EMPTY_RUN_S, Duty, ServiceDay
from planning.railway.network import Place
from planning.railway.plan import TrainKey, TrainPath, Visit
from planning.railway.stays import holds_track_between
from planning.railway.timetable import Trip
from planning.settings import Measure, Objective, Settings

StayKey = tuple[int, int, bool]  # leg, call, and whether it is on the line


@dataclass(frozen=True)
class Terms:
    """What all duties of one problem share."""

    day: ServiceDay
    settings: Settings
    cost_scale: int
    resources: Mapping[tuple[Place, int], int]


class _Meaning(NamedTuple):
    """What it says about the plan that a step is taken. The leg -1 says nothing."""

    leg: int = -1
    call: int = 0
    track: int = 0  # at the station; 0 where the step before has settled it
    section_track: int = 0  # 0 for an arrival


# The steps from which a train can go on, by the track on which they leave it.
_Layer = dict[int, list[int]]


class DutyGraph:
    def __init__(self, terms: Terms, duty: Duty, tags: Mapping[StayKey, int], fixed: bool) -> None:
        self._terms, self._duty, self._tags = terms, duty, tags
        self._network = terms.day.railway.network
        self._paths = [terms.day.timetable[train.key] for train in duty.trains]
        self._allow = [
            frozenset() if fixed or train.fixed else terms.settings.allow for train in duty.trains
        ]
        self._weights = [int(exact_weight(t.trip) * terms.cost_scale) for t in duty.trains]
        self._steps: list[Step] = []
        self._successors: list[list[int]] = []
        self._meanings: list[_Meaning] = []
        self._events = count()
        self._standing: list[_Layer] = [{} for _ in duty.trains]  # on a track, before each trip
        self._outside: list[list[int]] = [[] for _ in range(len(duty.trains) + 1)]
        self._add_duty()
        self.graph = TrainGraph(self._steps, self._reference(), not any(self._allow), False, fixed)

    def paths(self, schedule: Schedule) -> dict[TrainKey, TrainPath]:
        visits: list[list[Visit]] = [[] for _ in self._duty.trains]
        standing_on = 0
        for step, start_s in schedule:
            leg, call, track, section_track = self._meanings[step]
            if leg < 0:
                continue
            standing_on = track or standing_on
            if not section_track or call == 0:
                station = self._paths[leg][call].station
                visits[leg].append(Visit(station, start_s, start_s, standing_on, None, ""))
            if section_track:
                visits[leg][-1] = visits[leg][-1]._replace(
                    departure_s=start_s, section_track=section_track, vehicle=self._duty.vehicle
                )
        return {t.key: tuple(own) for t, own in zip(self._duty.trains, visits, strict=True)}

    def _add_duty(self) -> None:
        start_s = self._duty.trains[0].start_s
        entry = self._add([], _Meaning(), next(self._events), 0, start_s, start_s)
        event = next(self._events)
        for leg, cost in self._next_legs(-1):
            waiting = self._add([entry], _Meaning(), event, 0, start_s, start_s, cost=cost)
            self._outside[leg].append(waiting)
        for leg in range(len(self._duty.trains)):
            self._add_layovers(leg, self._add_trip(leg))
        self._add(self._outside[-1], _Meaning(), next(self._events), 0, start_s, FOREVER)

    def _add_trip(self, leg: int) -> _Layer:
        layer = self._standing[leg]
        for call in range(len(self._paths[leg]) - 1):
            if call:
                layer = self._add_station(leg, call, layer)
            layer = self._add_section(leg, call, layer)
        return layer

    def _add_station(self, leg: int, index: int, before: _Layer) -> _Layer:
        calls, visit = self._duty.trains[leg].trip.calls, self._paths[leg][index]
        least_s = calls[index].min_dwell_s
        timetabled_s = visit.departure_s - visit.arrival_s
        if calls[index - 1].station == calls[index + 1].station:
            turn_s = self._network.station[visit.station].turn_s
            least_s = max(least_s, timetabled_s if turn_s is None else turn_s)
        event, least_s = next(self._events), min(least_s, timetabled_s)
        return {
            track: [self._add_arrival(leg, index, track, sources, event, least_s)]
            for track in self._tracks(leg, (visit.station, ""), visit.track)
            if (sources := self._leading_to(visit.station, track, before))
        }

    def _add_section(self, leg: int, index: int, before: _Layer) -> _Layer:
        train, (visit, following) = self._duty.trains[leg], self._paths[leg][index : index + 2]
        section = self._network.section[visit.station, following.station]
        least_s = min(
            train.trip.calls[index + 1].min_run_s, following.arrival_s - visit.departure_s
        )
        direction = section.direction_from(visit.station)
        tag = self._tags.get((leg, index, True), -1)
        event, due_s = next(self._events), visit.departure_s
        counts = self._terms.settings.objective is Objective.DEVIATION
        late_cost = self._weights[leg] if counts and train.trip.calls[index].stops else 0
        # A train that comes from outside touches its platform only as it leaves.
        ways = [(0, before)]
        if index == 0 and self._outside[leg]:
            platforms = self._tracks(leg, (visit.station, ""), visit.track)
            ways += [(platform, {platform: self._outside[leg]}) for platform in platforms]
        layer: _Layer = {}
        for track in self._tracks(leg, section.place, visit.section_track or 0):
            resource = self._terms.resources[section.place, track]
            on_line = Use(resource, direction, section.clearance_s, False, tag)
            for platform, sources_by_track in ways:
                if sources := self._leading_to(visit.station, track, sources_by_track):
                    uses, detours = [on_line], int(track != visit.section_track)
                    if platform:
                        uses.append(self._platform(leg, 0, platform, instant=True))
                        detours += platform != visit.track
                    step = self._add(
                        sources,
                        _Meaning(leg, index, platform, track),
                        event,
                        least_s,
                        due_s,
                        due_s + self._delay_s(leg),
                        tuple(uses),
                        due_s,
                        late_cost,
                        detours=detours,
                    )
                    layer.setdefault(track, []).append(step)
        return layer

    def _add_layovers(self, leg: int, before: _Layer) -> None:
        trains, index = self._duty.trains, len(self._paths[leg]) - 1
        visit, event = self._paths[leg][index], next(self._events)
        for following, cost in self._next_legs(leg):
            least_s = self._connection_s(leg, following)
            if least_s is None:
                continue
            holds = self._holds_track(leg, following)
            for track in self._tracks(leg, (visit.station, ""), visit.track):
                sources = self._leading_to(visit.station, track, before)
                moved = holds and track != self._paths[following][0].track
                if not sources or (moved and Measure.REROUTE not in self._allow[following]):
                    continue
                use = self._platform(leg, index, track, instant=not holds)
                timetabled = leg + 1 < len(trains) and self._holds_track(leg, leg + 1)
                if following != leg + 1 and (holds or timetabled):
                    use = use._replace(tag=-1)  # the timetable has no such stay to excuse
                step = self._add_arrival(
                    leg, index, track, sources, event, least_s, use, cost, moved
                )
                if holds:
                    self._standing[following].setdefault(track, []).append(step)
                else:
                    self._outside[following].append(step)

    def _add_arrival(
        self,
        leg: int,
        index: int,
        track: int,
        sources: list[int],
        event: int,
        least_s: int,
        use: Use | None = None,
        cost: int = 0,
        detours: int = 0,
    ) -> int:
        path, allow = self._paths[leg], self._allow[leg]
        due_s = path[index].arrival_s
        return self._add(
            sources,
            _Meaning(leg, index, track),
            event,
            least_s,
            path[index - 1].departure_s if Measure.RETIME in allow else due_s,
            due_s + self._delay_s(leg),
            (use or self._platform(leg, index, track, instant=False),),
            due_s,
            self._weights[leg] if index == len(path) - 1 else 0,
            cost,
            detours + (track != path[index].track),
        )

    def _add(
        self,
        sources: Iterable[int],
        meaning: _Meaning,
        event: int,
        min_s: int,
        earliest_s: int,
        latest_s: int,
        uses: tuple[Use, ...] = (),
        due_s: int | None = None,
        late_cost: int = 0,
        cost: int = 0,
        detours: int = 0,
    ) -> int:
        settings, index = self._terms.settings, len(self._steps)
        if detours and settings.objective is Objective.DEVIATION:
            cost += detours * settings.track_change_cost * self._terms.cost_scale
        for source in sources:
            self._successors[source].append(index)
        onward: list[int] = []
        self._successors.append(onward)
        self._meanings.append(meaning)
        self._steps.append(
            Step(
                event,
                onward,
                min_s,
                earliest_s,
                latest_s,
                uses,
                due_s,
                due_s or 0,
                late_cost,
                0,
                0,
                cost,
                detours,
            )
        )
        return index

    def _next_legs(self, leg: int) -> Iterable[tuple[int, int]]:
        """Where the vehicle may go on after a trip, and the cost of the trips left out."""
        trips = [train.trip for train in self._duty.trains]
        home = trips[0].stations[0]
        here = trips[leg].stations[-1] if leg >= 0 else home
        cost = 0
        for following, trip in enumerate(trips[leg + 1 :], leg + 1):
            if here == trip.stations[0] or (
                following and here == trips[following - 1].stations[-1]
            ):
                yield following, cost
            if Measure.CANCEL not in self._allow[following]:
                return
            cost += int(cancellation_cost(trip, self._terms.settings) * self._terms.cost_scale)
        if here in (home, trips[-1].stations[-1]) or here in self._network.depot_stations:
            yield len(trips), cost

    def _connection_s(self, leg: int, following: int) -> int | None:
        """The least time from one trip to another, or None if the vehicle cannot turn for it."""
        trips = [train.trip for train in self._duty.trains]
        if following == len(trips):
            return 0
        trip, onward = trips[leg], trips[following]
        if trip.stations[-1] != onward.stations[0]:
            return min(EMPTY_RUN_S, onward.start_s - trips[following - 1].end_s)
        if not _turns_back(trip, onward):
            return 0
        turn_s = self._network.station[trip.stations[-1]].turn_s
        timetabled_s = trips[leg + 1].start_s - trip.end_s
        if turn_s is None:
            return timetabled_s if _turns_back(trip, trips[leg + 1]) else None
        return min(turn_s, timetabled_s) if following == leg + 1 else turn_s

    def _holds_track(self, leg: int, following: int) -> bool:
        trains = self._duty.trains
        return following < len(trains) and holds_track_between(
            self._network, trains[leg].trip, trains[following].trip
        )

    def _platform(self, leg: int, index: int, track: int, instant: bool) -> Use:
        station = self._network.station[self._paths[leg][index].station]
        resource = self._terms.resources[station.place, track]
        tag = self._tags.get((leg, index, False), -1)
        return Use(resource, 0, station.clearance_s, instant, tag)

    def _tracks(self, leg: int, place: Place, timetabled: int) -> Sequence[int]:
        if Measure.REROUTE in self._allow[leg]:
            return range(1, self._network.at[place].tracks + 1)
        return (timetabled,)

    def _leading_to(self, station: str, track: int, before: _Layer) -> list[int]:
        if self._network.station[station].crossover:
            return [step for steps in before.values() for step in steps]
        return before.get(track, [])

    def _delay_s(self, leg: int) -> int:
        return self._terms.settings.max_delay_s if Measure.RETIME in self._allow[leg] else 0

    def _reference(self) -> Schedule:
        """At each choice the timetable's step is the first that changes no track."""
        steps, schedule = self._steps, [(0, self._steps[0].earliest)]
        while successors := steps[schedule[-1][0]].successors:
            index = next(each for each in successors if not steps[each].detours)
            due_s = steps[index].planned
            schedule.append((index, schedule[-1][1] if due_s is None else due_s))
        return tuple(schedule)


def _turns_back(trip: Trip, onward: Trip) -> bool:
    return (trip.stations[-1], trip.stations[-2]) == onward.stations[:2]
