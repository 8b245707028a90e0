"""The reference rotations, with the empty runs and workshop visits that their trips imply."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from planning.errors import InvalidValueError
from planning.railway.fleets import Fleet, Orientation, RotationTrip
from planning.railway.network import Network
from planning.railway.railway import Railway
from planning.railway.rostering import (
    Move,
    RotationPlan,
    Stint,
    VehicleRotation,
)
from planning.railway.timetable import Call, Trip
from planning.rotation.journeys import NEVER_S, Errand, Journey, Ways
from planning.rotation.tasks import Tasks


def weekly_reference(railway: Railway, tasks: Tasks, monday: dt.date) -> RotationPlan:
    """A row whose trip has left the timetable, and is not described, is left out."""
    stints: defaultdict[str, list[tuple[Stint, str]]] = defaultdict(list)
    weeks: defaultdict[str, int] = defaultdict(int)
    fleets: dict[str, str] = {}
    for row in railway.rotation_trips:
        week, day = divmod(row.day - 1, 7)
        weeks[row.rotation] = max(weeks[row.rotation], week + 1)
        if trip := _as_it_was(railway, row):
            task, weeks_on = tasks.in_its_week(trip, day)
            stints[row.rotation].append(
                (Stint(task, row.place - 1, row.orientation, week + weeks_on), row.workshop)
            )
            fleets.setdefault(row.rotation, tasks.fleet_of(row.rotation, trip))
    for own in stints.values():
        own.sort(key=lambda each: (each[0].start_s, each[0].end_s))
    rotations = [
        VehicleRotation(name, fleets[name], name, tuple(stint for stint, _ in own), weeks[name])
        for name, own in stints.items()
    ]
    workshops = {name: [workshop for _, workshop in own] for name, own in stints.items()}
    return RotationPlan(
        monday, True, with_moves(railway.network, tasks.fleets, rotations, workshops)
    )


def with_moves(
    network: Network,
    fleets: Sequence[Fleet],
    rotations: Sequence[VehicleRotation],
    workshops: Mapping[str, Sequence[str]],
) -> tuple[VehicleRotation, ...]:
    """`workshops` has an entry for each stint of a rotation that is maintained."""
    wyes = [each.id for each in network.stations if each.wye_s is not None]
    ends = {
        s
        for r in rotations
        for stint in r.stints
        for s in (stint.task.origin, stint.task.destination)
    }
    ends.update(wyes, (each for own in workshops.values() for each in own if each))
    ways, fleet = Ways(network, ends), {each.id: each for each in fleets}
    return tuple(
        replace(
            each,
            stints=tuple(
                _connected(ways, wyes, fleet[each.fleet], each, workshops.get(each.name, ()))
            ),
        )
        for each in rotations
    )


def _as_it_was(railway: Railway, row: RotationTrip) -> Trip | None:
    trip = railway.trip.get(row.trip)
    if row.departure_s is None or row.arrival_s is None:
        return trip
    way: Sequence[str] = trip.stations if trip else ()
    if not way or (way[0], way[-1]) != (row.origin, row.destination):
        try:
            way = railway.network.route(row.origin, row.destination)
        except InvalidValueError:
            return None
    times_s = [row.departure_s] + [row.arrival_s] * (len(way) - 1)
    calls = tuple(
        Call(station, time_s, time_s, 0, 0) for station, time_s in zip(way, times_s, strict=True)
    )
    if len(calls) < 2:
        return None
    return Trip(
        row.trip,
        calls,
        name=row.name or (trip.label if trip else ""),
        train_class=trip.train_class if trip else "",
    )


def _connected(
    ways: Ways,
    wyes: Sequence[str],
    fleet: Fleet,
    rotation: VehicleRotation,
    workshops: Sequence[str],
) -> Iterator[Stint]:
    """An orientation that is not given follows from the one before."""
    orientation = rotation.stints[0].orientation or Orientation.FORWARD
    for position, (before, after) in enumerate(rotation.connections()):
        workshop = workshops[position] if workshops else ""
        errand = Errand(workshop, bool(workshop))
        journey = _journey(ways, fleet, before, after, errand)
        arrives = orientation.flipped(bool(journey.flips[0]) ^ before.task.reverses)
        if fleet.oriented and after.orientation not in (Orientation.ANY, arrives):
            turned = (
                Errand(each, bool(workshop), True)
                for each in wyes
                if each == workshop or not workshop
            )
            options = [(_journey(ways, fleet, before, after, each), each) for each in turned]
            options = [
                each
                for each in options
                if each[0].flips[0] != journey.flips[0] and each[0].ready_s[0] <= after.start_s
            ]
            journey, errand = min(
                options,
                key=lambda each: each[0].first_m[0] + each[0].second_m[0],
                default=(journey, errand),
            )
        moves = _moves(ways, fleet, before, after, errand, journey)
        yield before._replace(
            orientation=orientation if fleet.oriented else Orientation.ANY, moves=moves
        )
        orientation = after.orientation or arrives
    if not rotation.weeks:
        yield rotation.stints[-1]._replace(
            orientation=orientation if fleet.oriented else Orientation.ANY
        )


def _journey(ways: Ways, fleet: Fleet, before: Stint, after: Stint, errand: Errand) -> Journey:
    arrival = ways.arrivals([before.task], [False])._replace(time_s=np.array([before.end_s]))
    return ways.journey(arrival, ways.departures([after.task], [False]), errand, [fleet])


def _moves(
    ways: Ways, fleet: Fleet, before: Stint, after: Stint, errand: Errand, journey: Journey
) -> tuple[Move, ...]:
    """Where there is too little time, they are squeezed into what there is."""
    times_s = [int(each[0]) for each in journey[:4]]
    if journey.ready_s[0] > after.start_s:
        until_s = max(before.end_s, after.start_s)
        times_s = (
            [before.end_s] * 3 + [until_s]
            if not errand.via
            else [min(t % NEVER_S, until_s) for t in times_s]
        )
    return tuple(ways.moves(before.task.destination, after.task.origin, errand, [fleet], times_s))
