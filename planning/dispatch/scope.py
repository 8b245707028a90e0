"""Which duties a solve may move, so that its size follows the works and not the network."""

from collections.abc import Iterator
from dataclasses import dataclass

from planning.railway.day import Duty, ServiceDay
from planning.railway.plan import TrainKey

# Beyond the touched duties, this many stays may move; building more takes seconds.
FREE_STAYS = 40_000
_BEFORE_S = 3600
_AFTER_S = 2 * 3600


@dataclass(frozen=True)
class Scope:
    free: list[Duty]
    set_aside: list[Duty]  # they keep their timetable, and the free ones plan around them


def trains_in_works(day: ServiceDay, duty: Duty) -> Iterator[tuple[TrainKey, str]]:
    """The duty's trains that meet works in the timetable, each with the works' id."""
    for stay in duty.stays:
        for works in day.closures.get((stay.place, stay.track), ()):
            if stay.enter_s < works.end_s and stay.leave_s > works.start_s:
                yield duty.trains[stay.leg].key, works.works


def scope_of(day: ServiceDay, longest_delay_s: int) -> Scope:
    touched = [duty for duty in day.duties if any(trains_in_works(day, duty))]
    if not touched:
        return Scope([], [])
    places = {stay.place for duty in touched for stay in duty.stays}
    closed = {place for place, _ in day.closures}
    periods = {(w.start_s, w.end_s) for works in day.closures.values() for w in works}

    def remoteness(duty: Duty) -> float:
        start_s, end_s = duty.trains[0].start_s, duty.trains[-1].end_s
        hours = min(
            max(0, (opens_s - end_s) / _BEFORE_S, (start_s - closes_s) / _AFTER_S)
            for opens_s, closes_s in periods
        )
        own = {stay.place for stay in duty.stays}
        return hours + own.isdisjoint(closed) / 2 + own.isdisjoint(places)

    is_touched = set(map(id, touched))
    others = sorted((duty for duty in day.duties if id(duty) not in is_touched), key=remoteness)
    free, room = list(touched), FREE_STAYS
    for duty in others:
        room -= len(duty.stays)
        if room < 0:
            break
        free.append(duty)
    # When and where a free duty could be: nothing else can meet it.
    reach: dict[tuple[str, str], list[int]] = {}
    gap_s = max(
        max(e.clearance_s, getattr(e, "headway_s", 0)) for e in day.railway.network.at.values()
    )
    for duty in free:
        from_s = duty.trains[0].start_s - gap_s
        until_s = duty.trains[-1].end_s + longest_delay_s + gap_s
        for place in {stay.place for stay in duty.stays}:
            span = reach.setdefault(place, [from_s, until_s])
            span[:] = min(span[0], from_s), max(span[1], until_s)
    within_reach = [
        duty
        for duty in others[len(free) - len(touched) :]
        if any(
            (near := reach.get(stay.place)) and stay.enter_s <= near[1] and stay.leave_s >= near[0]
            for stay in duty.stays
        )
    ]
    return Scope(free, within_reach)
