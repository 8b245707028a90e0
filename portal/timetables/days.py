"""The days on which a stored railway has trains."""

import datetime as dt

from django.db.models import Q, QuerySet
from django.utils import timezone

from portal.infrastructure.models import Railway
from portal.timetables.models import Trip
from portal.timetables.rows import load_calendars


def trips_on(railway: Railway, day: dt.date) -> QuerySet[Trip]:
    running = [each.id for each in load_calendars(railway) if each.runs_on(day)]
    return railway.trips.filter(Q(calendar=None) | Q(calendar__code__in=running))


def day_with_trains(railway: Railway) -> dt.date:
    """Today, or the next day with trains, or the first one of a timetable that is over."""
    today = timezone.localdate(timezone=railway.zone)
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
    works, now = railway.works.active(), timezone.now()
    if coming := works.filter(end__gt=now).order_by("start").first():
        return max(coming.start, now).astimezone(railway.zone).date()
    if latest := works.order_by("pk").last():
        return latest.start.astimezone(railway.zone).date()
    return day_with_trains(railway)
