"""Load the example railways and accounts, and solve their first plans."""

import datetime as dt
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from django.contrib.auth.models import Group, User
from django.utils import timezone

from planning.formats.inputs import read_railway
from planning.formats.sources import Source
from planning.railway import railway as planned
from planning.railway.clock import time_zone
from planning.settings import Measure, Objective, Settings
from portal.accounts.roles import ROLES
from portal.demo.wendle_valley import TIMEZONE, wendle_valley
from portal.home import kept_secret
from portal.infrastructure.models import Railway
from portal.runs.queue import claim, open_run
from portal.runs.solving import solve_run
from portal.timetables.rows import store_railway

ACCOUNTS = ("admin", "planner", "engineer", "viewer")
VIENNA_TABLES = Path(__file__).parent / "vienna-u6"
_VIENNA = "Europe/Vienna"
_SETTINGS = Settings(max_delay_s=3600, time_limit_s=4)
_RECOVERY = Settings(Objective.SERVED, frozenset(Measure), max_delay_s=300, time_limit_s=12)
_MARK = "Demo account"
_VIENNA_NOTE = (
    "Stations, distances and whole-minute running times are the real line's in 2023. "
    "Departures, dwell, headways, clearances and turning times are assumptions."
)


def load_demo(say: Callable[[str], None]) -> str:
    """Returns the accounts' password. What is loaded already stays as it is."""
    password = os.environ.get("TURNOUT_DEMO_PASSWORD") or kept_secret("demo-password", 9)
    for name in ACCOUNTS:
        user, _ = User.objects.get_or_create(username=name, defaults={"last_name": _MARK})
        if user.last_name != _MARK:
            say(f"The account {name} is not the demo's, and keeps its own password.")
        elif not user.check_password(password):
            user.set_password(password)
            user.is_staff = user.is_superuser = name not in ROLES
            user.save()
            user.groups.set(Group.objects.filter(name=name))
    planner = User.objects.get(username="planner")
    final_delay = replace(_SETTINGS, objective=Objective.FINAL_DELAY)
    examples: tuple[tuple[planned.Railway, list[str], list[Settings]], ...] = (
        (vienna_u6(_today(_VIENNA)), [_VIENNA_NOTE], [_SETTINGS, _RECOVERY]),
        (wendle_valley(_today(TIMEZONE)), [], [final_delay, _SETTINGS]),
    )
    for source, notes, runs in examples:
        if not Railway.objects.filter(name=source.name).exists():
            say(f"Loading and planning {source.name}.")
            railway = store_railway(source, notes, planner)
            for settings in runs:
                if run := claim(open_run(railway, _today(source.timezone), settings, planner).pk):
                    solve_run(run)
    return password


def vienna_u6(today: dt.date) -> planned.Railway:
    railway = read_railway(Source.at(VIENNA_TABLES), _VIENNA).railway
    shift = today - railway.usual_day(today)
    works = tuple(replace(w, start=w.start + shift, end=w.end + shift) for w in railway.works)
    return replace(railway, name="Vienna U6", works=works)


def _today(zone: str) -> dt.date:
    return timezone.localdate(timezone=time_zone(zone))
