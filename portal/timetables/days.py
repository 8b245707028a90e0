"""The days on which a stored railway has trains."""

import datetime as dt
from functools import lru_cache

from django.db.models import Q, QuerySet
from django.utils import timezone

from planning.railway.day import ServiceDay, service_day
from portal.infrastructure.models import Railway
from portal.timetables.models import Trip
from portal.timetables.rows import load_calendars, load_timetable


def trips_on(railway: Railway, day: dt.date) -> QuerySet[Trip]:
    running = [each.id for each in load_calendars(railway) if each.runs_on(day)]
    return railway.trips.filter(Q(calendar=None) | Q(calendar__code__in=running))


def running_days(railway: Railway, first: dt.date, count: int) -> list[dt.date]:
    used = set(railway.trips.order_by().values_list("calendar__code", flat=True).distinct())
    calendars = [each for each in load_calendars(railway) if each.id in used]
    days = (first + dt.timedelta(n) for n in range(count))
    return [day for day in days if None in used or any(each.runs_on(day) for each in calendars)]


def bare_day(railway: Railway, date: dt.date) -> ServiceDay:
    """The timetable without works, kept for the forms that ask about it at each keystroke."""
    return _bare_day(railway.state, date)


@lru_cache(maxsize=4)
def _bare_day(state: tuple[int, int, dt.datetime], date: dt.date) -> ServiceDay:
    return service_day(load_timetable(Railway.objects.get(pk=state[0]), date), date)


def day_with_trains(railway: Railway) -> dt.date:
    """Today, or the next day with trains, or the first one of a timetable that is over."""
    today = railway.today
    if trips_on(railway, today).exists():
        return today
    days = {
        day
        for calendar in load_calendars(railway)
        for day in (*calendar.telling_days(), *(today + dt.timedelta(n) for n in range(7)))
        if calendar.runs_on(day)
    }
    return min(days, key=lambda day: (day < today, day), default=today)


def suggested_day(railway: Railway) -> dt.date:
    """The day that most likely needs a plan: that of the next works, or else of the latest."""
    works, now = railway.works.alive(), timezone.now()
    if coming := works.filter(end__gt=now).order_by("start").first():
        return max(coming.first_day, railway.today)
    if latest := works.order_by("pk").last():
        return latest.first_day
    return day_with_trains(railway)
