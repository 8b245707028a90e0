"""The hours in which a recovery may change trains. Outside them the timetable holds."""

from collections.abc import Iterator
from dataclasses import replace

from planning.railway.day import Recovery, ServiceDay


def recovering(
    day: ServiceDay, restore_s: int, line_wait_s: int | None = None, fresh: bool = False
) -> ServiceDay:
    """Each period opens as the first disturbed train sets out, and ends `restore_s` after."""
    periods: list[tuple[int, int]] = []
    for from_s, end_s in sorted(_disturbances(day, fresh)):
        if periods and from_s <= periods[-1][1]:
            periods[-1] = periods[-1][0], max(periods[-1][1], end_s + restore_s)
        else:
            periods.append((from_s, end_s + restore_s))
    return replace(day, recovery=Recovery(tuple(periods), line_wait_s))


def _disturbances(day: ServiceDay, fresh: bool) -> Iterator[tuple[int, int]]:
    whole_day = replace(day, situation=None)  # works that have begun count from their start
    for duty in day.duties:
        for train, works in whole_day.works_met_by(duty):
            yield min(train.soonest_s, works.start_s), works.end_s
    for key, train in day.trains.items():
        if key in day.reported_delays or (fresh and key.date == day.date):
            late_s = max(day.reported_delays.get(key, {}).values(), default=0)
            yield train.soonest_s, train.end_s + late_s
        if day.is_steered(key):
            pinned_s = [
                pin.path[-1].arrival_s if pin.path else pin.time_s or 0 for pin in day.pins[key]
            ]
            yield train.soonest_s, max(train.end_s, *pinned_s) + 1
        if (now := day.situation) and (path := now.expected[key]) != day.timetable[key]:
            yield now.now_s, now.now_s
            if train.soonest_s < now.now_s:
                last_s = path[-1].arrival_s if path else train.end_s
                yield train.soonest_s, max(last_s, train.end_s)
