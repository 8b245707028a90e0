"""Rotations for a timetable that has none, so that its trains can be turned."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace

from planning.railway.day import Duty, ServiceDay
from planning.railway.network import Depot, Network
from planning.railway.plan import Plan

ASSUMED = "assumed-"  # such vehicles are named so, wherever they show
SPARE = f"{ASSUMED}spare-"  # a vehicle that no rotation of the day has
_SHORTEST_LAYOVER_S = 300


def with_assumed_rotations(day: ServiceDay) -> ServiceDay:
    """A day that has rotations stays as it is.

    Each trip takes the vehicle that has waited longest at its first station, one of its own line
    if it can. Wherever trips start or end a depot is assumed, so the timetable's tracks stay.
    """
    if any(duty.vehicle for duty in day.duties):
        return day
    network = day.railway.network
    ends = {train.trip.stations[end] for train in day.trains.values() for end in (0, -1)}
    new = sorted(s for s in ends - set(network.depot) if not network.station[s].junction)
    depots = (*network.depots, *(Depot(station, assumed=True) for station in new))
    network = replace(network, depots=depots)
    duties, by_date = [], defaultdict(list)
    for duty in day.duties:
        train = duty.trains[0]
        if train.fixed or not {train.trip.stations[end] for end in (0, -1)} <= set(network.depot):
            duties.append(duty)
        else:
            by_date[train.key.date].append(duty)
    for own in by_date.values():
        duties += [_joined(n, chain) for n, chain in enumerate(_chains(network, own), 1)]
    return replace(day, railway=replace(day.railway, network=network), duties=tuple(duties))


def as_worked_in(day: ServiceDay, *plans: Plan | None) -> ServiceDay:
    """The day with assumed rotations, if a plan was made with them."""
    paths = (path for plan in plans if plan for path in plan.paths.values() if path)
    assumed = any(path[0].vehicle.startswith(ASSUMED) for path in paths)
    return with_assumed_rotations(day) if assumed else day


def _chains(network: Network, duties: list[Duty]) -> list[list[Duty]]:
    chains: list[list[Duty]] = []
    waiting: defaultdict[tuple[dt.date, str, str], list[list[Duty]]] = defaultdict(list)
    for duty in sorted(duties, key=lambda each: (each.trains[0].start_s, each.trains[0].key)):
        date, trip = duty.trains[0].key.date, duty.trains[0].trip
        origin = network.station[trip.stations[0]]
        least_s = network.stabling_s(origin.id) if origin.turn_s is None else origin.turn_s
        here = waiting[date, origin.id, trip.train_class]
        ready = [
            (last.line != trip.line, last.end_s, position)
            for position, last in enumerate(chain[-1].trains[0].trip for chain in here)
            if last.end_s + max(least_s, _SHORTEST_LAYOVER_S) <= trip.start_s
        ]
        chain = here.pop(min(ready)[2]) if ready else []
        if not chain:
            chains.append(chain)
        chain.append(duty)
        waiting[date, trip.stations[-1], trip.train_class].append(chain)
    return chains


def _joined(number: int, chain: list[Duty]) -> Duty:
    stays = (replace(stay, leg=leg) for leg, duty in enumerate(chain) for stay in duty.stays)
    return Duty(f"{ASSUMED}{number}", tuple(duty.trains[0] for duty in chain), tuple(stays))
