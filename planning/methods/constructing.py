"""Enter the patterns' plans into a contest."""

import time
from collections.abc import Callable

from planning.methods.contest import Contest
from planning.patterns.search import Built, PatternSearch
from planning.railway.assumed_rotations import with_stabling
from planning.railway.day import ServiceDay

_WATCH_S = 0.05


def can_construct(day: ServiceDay, contest: Contest) -> bool:
    """It starts from the timetable's rotations, so neither from turned trains nor from nothing."""
    return day.keeps_rotations_so_far() and not contest.settings.is_fresh


def construct(
    search: PatternSearch, contest: Contest, share: float, rank: Callable[[Built], float | None]
) -> Built | None:
    """For a share of the time that is left, or until the contest has a first plan."""
    day, until, next_look = search.setting.day, contest.within(share).deadline, 0.0

    def goes_on() -> bool:
        nonlocal next_look
        if (now := time.monotonic()) >= next_look:
            next_look = now + _WATCH_S
            contest.goes_on()
        has_time = now < until - 3 * contest.checking_s * (share > 0.5)
        return not contest.is_stopped and (has_time or not (contest.best or built_one))

    best, built_one = None, False
    for built in search.plans(goes_on):
        built_one = True
        if contest.offer(with_stabling(day, built.plan.stabling), built.plan, rank(built)):
            best = built
    return best
