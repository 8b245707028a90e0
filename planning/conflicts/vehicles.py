"""Rules for a vehicle's trips in one day."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from planning.conflicts.conflict import Conflict, Rule
from planning.conflicts.paths import shortfall, turning_fault
from planning.railway.day import EMPTY_RUN_S, Duty
from planning.railway.network import Network
from planning.railway.plan import TrainKey, TrainPath
from planning.railway.timetable import Trip

Paths = Mapping[TrainKey, TrainPath]


def works_its_own_rotation(duty: Duty, paths: Paths) -> Iterator[Conflict]:
    for train in duty.trains:
        for visit in paths[train.key][:-1]:
            if visit.vehicle != duty.vehicle:
                detail = f"its vehicle is “{duty.vehicle}”, not “{visit.vehicle}”"
                place = (visit.station, "")
                yield Conflict(Rule.VEHICLE, (train.key,), place, visit.departure_s, detail)
                break


def is_never_stranded(network: Network, duty: Duty, paths: Paths) -> Iterator[Conflict]:
    trains = duty.trains
    home = here = trains[0].trip.stations[0]
    last = None
    for leg, train in enumerate(trains):
        if not paths[train.key]:
            continue
        origin = train.trip.stations[0]
        # Where the timetable moves the vehicle empty to this trip, it may do so in the plan.
        if here != origin and not (leg and here == trains[leg - 1].trip.stations[-1]):
            detail = f"vehicle {duty.vehicle} is at {network.station[here].name}"
            time_s = paths[train.key][0].departure_s
            yield Conflict(Rule.STRANDED_VEHICLE, (train.key,), (origin, ""), time_s, detail)
        here, last = train.trip.stations[-1], train
    if last and here not in {home, trains[-1].trip.stations[-1], *network.depot_stations}:
        detail = f"vehicle {duty.vehicle} ends its day away from a depot and its rotation's ends"
        time_s = paths[last.key][-1].arrival_s
        yield Conflict(Rule.STRANDED_VEHICLE, (last.key,), (here, ""), time_s, detail)


def connects_its_trips(
    network: Network, duty: Duty, paths: Paths, excuse: bool
) -> Iterator[Conflict]:
    running = [leg for leg, train in enumerate(duty.trains) if paths[train.key]]
    for first, second in pairwise(running):
        keys = duty.trains[first].key, duty.trains[second].key
        arrival, departure = paths[keys[0]][-1], paths[keys[1]][0]
        where = keys, (departure.station, ""), departure.departure_s
        gap_s = departure.departure_s - arrival.arrival_s
        trip, planned_next, next_trip = (duty.trains[n].trip for n in (first, first + 1, second))
        if arrival.station != departure.station:
            least_s = min(EMPTY_RUN_S, next_trip.start_s - duty.trains[second - 1].trip.end_s)
            if not excuse:
                name = network.station[arrival.station].name
                yield Conflict(Rule.VEHICLE, *where, f"the vehicle must run empty from {name}")
            elif gap_s < least_s:
                yield Conflict(Rule.VEHICLE, *where, f"empty run: {shortfall(gap_s, least_s)}")
            continue
        if gap_s < 0:
            yield Conflict(Rule.VEHICLE, *where, "the train leaves before its vehicle has arrived")
        elif paths[keys[0]][-2].station == paths[keys[1]][1].station:
            turn_s = network.station[arrival.station].turn_s
            timetabled_s = None
            if excuse and _reverses(trip, planned_next) and (second == first + 1 or turn_s is None):
                timetabled_s = planned_next.start_s - trip.end_s
            if detail := turning_fault(gap_s, turn_s, timetabled_s):
                yield Conflict(Rule.TURNING_TIME, *where, detail)
        if arrival.station not in network.depot_stations and arrival.track != departure.track:
            detail = f"the vehicle stands on track {arrival.track}, not {departure.track}"
            yield Conflict(Rule.VEHICLE, *where, detail)


def _reverses(trip: Trip, next_trip: Trip) -> bool:
    return trip.stations[:-3:-1] == next_trip.stations[:2]
