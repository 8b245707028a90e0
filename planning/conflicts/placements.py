"""Rules for when works take place."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import permutations

from planning.conflicts.conflict import Conflict, Rule
from planning.railway.clock import DAY_S, Clock
from planning.railway.day import ServiceDay
from planning.railway.works import Placement, Works


def places_works_as_requested(
    day: ServiceDay, placements: Sequence[Placement]
) -> Iterator[Conflict]:
    known = {works.id: works for works in day.railway.works}

    def fault(own: Placement, detail: str) -> Conflict:
        station = known[own.works].from_station if own.works in known else "no station"
        return Conflict(Rule.WORKS_WINDOW, (), (station, ""), own.start_s, detail, own.works)

    for own in placements:
        if own.works not in known:
            yield fault(own, "there are no such works")
        elif not _is_in_its_window(day.clock, known[own.works], own):
            yield fault(own, "they are not placed as requested")
        elif not _is_in_its_hours(day.clock, known[own.works], own):
            yield fault(own, "they are outside their permitted hours and days")
    named = {name for works in known.values() for name in works.after}
    tied = [
        (own, works)
        for own in placements
        if (works := known.get(own.works)) and (works.teams or works.after or works.id in named)
    ]
    for (first, one), (second, other) in permutations(tied, 2):
        if one.id in other.after and second.start_s < first.end_s:
            yield fault(second, f"they start before {one.id} have ended")
        shared = set(one.teams) & set(other.teams)
        if (
            shared
            and (first.start_s, one.id) < (second.start_s, other.id)
            and second.start_s < first.end_s
        ):
            yield fault(second, f"{min(shared)} is still at {one.id}")


def _is_in_its_window(clock: Clock, works: Works, own: Placement) -> bool:
    opens_s, closes_s = clock.seconds(works.start), clock.seconds(works.end)
    inside = opens_s <= own.start_s and own.end_s <= closes_s and (own.start_s - opens_s) % 60 == 0
    return inside and own.end_s - own.start_s == works.length_s


def _is_in_its_hours(clock: Clock, works: Works, own: Placement) -> bool:
    start = clock.moment(own.start_s)
    if not works.hours:
        return not works.days or start.weekday() in works.days
    from_s, until_s = works.hours
    for date in start.date(), start.date() - dt.timedelta(1):
        midnight = dt.datetime.combine(date, dt.time(), start.tzinfo)
        opens = midnight + dt.timedelta(seconds=from_s)
        closes = midnight + dt.timedelta(seconds=until_s if until_s > from_s else until_s + DAY_S)
        if (
            clock.seconds(opens) <= own.start_s
            and own.end_s <= clock.seconds(closes)
            and (not works.days or date.weekday() in works.days)
        ):
            return True
    return False
