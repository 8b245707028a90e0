"""When movable works may start, and where all works are unless a plan moves them.

Times are Unix timestamps, since a window can span many service days.
"""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple
from zoneinfo import ZoneInfo

from planning.errors import InvalidValueError
from planning.railway.clock import DAY_S, Clock
from planning.railway.works import Placement, Works
from planning.wording import listed

_MOST_TRIES = 20_000

Starts = Mapping[str, int]  # by works


class Opening(NamedTuple):
    """The works may start at each whole minute from `first` to `last`."""

    date: dt.date  # a night belongs to the day on which it starts
    first: int
    last: int


def openings(works: Works, zone: ZoneInfo) -> Iterator[Opening]:
    opens, closes = int(works.start.timestamp()), int(works.end.timestamp()) - works.length_s
    first_date = works.start.astimezone(zone).date()
    if not works.hours and not works.days and works.end.timestamp() - opens <= DAY_S:
        yield Opening(first_date, opens, closes - (closes - opens) % 60)
        return
    for date in (first_date + dt.timedelta(days_on) for days_on in count(-1)):
        midnight = dt.datetime.combine(date, dt.time(), zone)
        if midnight.timestamp() > closes:
            return
        from_s, until_s = works.hours or (0, DAY_S)
        first, last = (
            int((midnight + dt.timedelta(seconds=each)).timestamp())
            for each in (from_s, until_s + DAY_S * (until_s <= from_s))
        )
        first, last = max(opens, first), min(closes, last - (works.length_s if works.hours else 1))
        first, last = first + (opens - first) % 60, last - (last - opens) % 60
        if first <= last and (not works.days or date.weekday() in works.days):
            yield Opening(date, first, last)


def placed_at(works: Works, clock: Clock, start: int) -> Placement:
    return Placement(works.id, start - clock.origin, start - clock.origin + works.length_s)


def rivals(works: Works, start: int, others: Sequence[Works], starts: Starts) -> list[Works]:
    """Those that have its team at that time, or that it would be out of order with."""
    found = []
    for other in (each for each in others if each.id != works.id and each.id in starts):
        is_before = start + works.length_s <= starts[other.id]
        is_after = starts[other.id] + other.length_s <= start
        if (
            (other.id in works.after and not is_after)
            or (works.id in other.after and not is_before)
            or (set(works.teams) & set(other.teams) and not is_before and not is_after)
        ):
            found.append(other)
    return found


def usual_starts(all_works: Sequence[Works], zone: ZoneInfo) -> dict[str, int]:
    """Movable works that have not been given a time start as early as they can."""
    named = {name for each in all_works for name in each.after}
    tied = [each for each in all_works if each.teams or each.after or each.id in named]
    starts = {
        each.id: int((each.placed or each.start).timestamp())
        for each in all_works
        if each.placed or not each.duration_min
    }
    for works in (each for each in tied if each.id in starts):
        for other in rivals(works, starts[works.id], tied, starts):
            raise InvalidValueError(
                f"works {works.id} and {other.id} need the same team at once, or are out of order"
            )
    waiting = sorted(
        (each for each in all_works if each.id not in starts), key=lambda each: (each.end, each.id)
    )
    for works in waiting:
        if (start := _soonest(works, zone, (), {})) is None:
            raise InvalidValueError(
                f"works {works.id} do not fit into their permitted hours and days"
            )
        if works not in tied:
            starts[works.id] = start
    waiting = [each for each in waiting if each.id not in starts]
    if not _place_in_turn(waiting, zone, tied, starts, iter(range(_MOST_TRIES))):
        raise InvalidValueError(
            f"no times were found for works {listed(each.id for each in waiting)} "
            "that keep their order and their teams apart"
        )
    return starts


def _place_in_turn(
    waiting: Sequence[Works],
    zone: ZoneInfo,
    tied: Sequence[Works],
    starts: dict[str, int],
    tries: Iterator[int],
) -> bool:
    """Some order, each as early as it can be, works if anything does."""
    ids = {each.id for each in waiting}
    for works in (each for each in waiting if ids.isdisjoint(each.after)):
        start = _soonest(works, zone, tied, starts)
        if start is None or next(tries, None) is None:
            return False
        starts[works.id] = start
        if _place_in_turn(
            [each for each in waiting if each is not works], zone, tied, starts, tries
        ):
            return True
        del starts[works.id]
    return not waiting


def _soonest(works: Works, zone: ZoneInfo, tied: Sequence[Works], starts: Starts) -> int | None:
    for _, start, last in openings(works, zone):
        while start <= last:
            in_the_way = rivals(works, start, tied, starts)
            if not in_the_way:
                return start
            if any(works.id in each.after for each in in_the_way):
                return None
            free = max(starts[each.id] + each.length_s for each in in_the_way)
            start = free + (start - free) % 60
    return None
