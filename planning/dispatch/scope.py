"""Which duties a solve may move, so that its size follows the works and not the network."""

import math
from dataclasses import dataclass
from itertools import pairwise

from planning.dispatch.trip_terms import Terms, TripTerms
from planning.railway.day import Duty, ServiceDay
from planning.railway.network import Place

# Beyond the touched duties, this many stays may move; building more takes seconds.
FREE_STAYS = 25_000
_BEFORE_S = 3600
_AFTER_S = 2 * 3600


@dataclass(frozen=True)
class Scope:
    free: list[Duty]
    set_aside: list[Duty]  # they keep their timetable, and the free ones plan around them


def scope_of(terms: Terms) -> Scope:
    day, fresh = terms.day, terms.settings.is_fresh
    free, others = list[Duty](), list[Duty]()
    for duty in day.duties:
        (free if day.is_disturbed(duty, fresh) else others).append(duty)
    if not free:
        return Scope([], [])
    others = _nearest_first(day, free, others)
    # Crews and locomotives tie trains together that never meet.
    room, taken = math.inf if day.railway.network.terminals else FREE_STAYS, 0
    while taken < len(others) and (room := room - len(others[taken].stays)) >= 0:
        taken += 1
    free += others[:taken]
    reach = _reach(terms, free) if others[taken:] else {}
    set_aside = [
        duty
        for duty in others[taken:]
        if any(
            (near := reach.get(stay.place)) and stay.enter_s <= near[1] and stay.leave_s >= near[0]
            for stay in duty.stays
        )
    ]
    return Scope(free, set_aside)


def _nearest_first(day: ServiceDay, touched: list[Duty], others: list[Duty]) -> list[Duty]:
    places = {stay.place[0] for duty in touched for stay in duty.stays}
    closed = {place[0] for place, _ in day.restrictions}
    periods = {(w.start_s, w.end_s) for works in day.restrictions.values() for w in works}
    periods |= {(day.trains[key].start_s, day.trains[key].end_s) for key in day.reported_delays}

    def remoteness(duty: Duty) -> float:
        start_s, end_s = duty.trains[0].start_s, duty.trains[-1].end_s
        hours = [
            max(0, (opens_s - end_s) / _BEFORE_S, (start_s - closes_s) / _AFTER_S)
            for opens_s, closes_s in periods
        ]
        own = {station for train in duty.trains for station in train.trip.stations}
        return min(hours, default=0) + own.isdisjoint(closed) / 2 + 6 * own.isdisjoint(places)

    return sorted(others, key=remoteness)


def _reach(terms: Terms, free: list[Duty]) -> dict[Place, tuple[int, int]]:
    """When and where the free duties could be: nothing else can meet them."""
    network, reach = terms.day.railway.network, dict[Place, tuple[int, int]]()
    for duty in free:
        legs = [TripTerms(terms, train, fixed=False) for train in duty.trains]
        ways = {way for leg in legs for stretch in leg.ways(False, False) for way in stretch}
        places = {(station, "") for way in ways for station in way}
        places |= {network.section[run].place for way in ways for run in pairwise(way)}
        from_s = min(train.soonest_s for train in duty.trains)
        until_s = max(leg.latest_s for leg in legs)
        for place in places:
            known = reach.get(place, (from_s, until_s))
            reach[place] = min(known[0], from_s), max(known[1], until_s)
    return {
        place: (from_s - network.longest_gap_s(place), until_s + network.longest_gap_s(place))
        for place, (from_s, until_s) in reach.items()
    }
