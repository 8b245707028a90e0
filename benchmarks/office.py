"""A busy office on the first stored railway. It runs inside Django."""

import datetime as dt
import random

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from django.db import transaction

from benchmarks.installation import PASSWORD
from portal.accounts.models import Event, Role
from portal.infrastructure.models import Railway
from portal.timetables.models import Calendar
from portal.works.models import Comment, Works

DAYS = 200


@transaction.atomic
def fill(works: int, engineers: int) -> str:
    """The timetable is made to hold from today. Returns a Monday with one closure at the peak."""
    railway, chance, password = Railway.objects.get(), random.Random(1), make_password(PASSWORD)
    Calendar.objects.filter(last_day__gte="2023-04-03", first_day__lte="2023-04-03").update(
        last_day=railway.today + dt.timedelta(2 * DAYS)
    )
    railway.note_change()
    for number in range(engineers):
        railway.members.create(
            user=User.objects.create(username=f"engineer{number}", password=password),
            role=Role.ENGINEER,
        )
    sections = list(railway.sections.select_related("from_station", "to_station"))
    monday = railway.today + dt.timedelta(14 - railway.today.weekday())
    trunk = next(
        each
        for each in sections
        if {each.from_station.name, each.to_station.name} == {"Fruitvale", "Coliseum"}
    )
    for number in range(works):
        section, date = (
            (chance.choice(sections), railway.today + dt.timedelta(chance.randrange(DAYS)))
            if number
            else (trunk, monday)
        )
        start = dt.datetime.combine(date, dt.time(1 if number else 7), railway.zone)
        row = Works(
            railway=railway,
            code=f"W{number + 1}",
            from_station=section.from_station,
            to_station=section.to_station,
            track=1,
            start=start,
            end=start + dt.timedelta(hours=3),
            reason="Tamping",
        )
        row.state = Works.State.SUBMITTED if number % 10 == 5 else Works.State.ACCEPTED
        if number % 10 == 9:
            row.pattern = Works.Pattern.RECURRING
            row.weeks = 6
            row.days = "Mon Tue Wed Thu"
            row.hours_from = dt.time(1)
            row.hours_until = dt.time(4)
            row.end = start + dt.timedelta(43)
        row.save()
        Event.objects.create(railway=railway, text=f"submitted {row}", path=row.get_absolute_url())
    return monday.isoformat()


def writes() -> int:
    return Works.objects.filter(reason="Load").count() + Comment.objects.count()
