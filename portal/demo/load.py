"""Load the example railways and accounts, and solve their first plans."""

import datetime as dt
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from django.contrib.auth.models import Group, User
from django.utils import timezone

from planning.formats.inputs import read_railway
from planning.formats.sources import Source
from planning.railway import railway as planned
from planning.railway.clock import time_zone
from planning.settings import Measure, Objective, Settings
from portal.accounts.roles import ROLES
from portal.demo import intercity, wendle_valley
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
_ROTATIONS = Settings(max_delay_s=1800, time_limit_s=8)
_MARK = "Demo account"
_VIENNA_NOTE = (
    "Stations, distances and whole-minute running times are the real line's in 2023. "
    "Departures, dwell, headways, clearances and turning times are assumptions."
)


class _Example(NamedTuple):
    name: str
    zone: str
    build: Callable[[dt.date], planned.Railway]
    notes: list[str]
    runs: list[Settings]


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
    examples = (
        _Example("Vienna U6", _VIENNA, vienna_u6, [_VIENNA_NOTE], [_SETTINGS, _RECOVERY]),
        _Example(intercity.NAME, intercity.TIMEZONE, intercity.intercity, [], [_ROTATIONS]),
        _Example(
            wendle_valley.NAME,
            wendle_valley.TIMEZONE,
            wendle_valley.wendle_valley,
            [],
            [final_delay, _SETTINGS],
        ),
    )
    for name, zone, build, notes, runs in examples:
        if not Railway.objects.filter(name=name).exists():
            say(f"Loading and planning {name}.")
            railway = store_railway(replace(build(_today(zone)), name=name), notes, planner)
            for settings in runs:
                if run := claim(open_run(railway, _today(zone), settings, planner).pk):
                    solve_run(run)
    return password


def vienna_u6(today: dt.date) -> planned.Railway:
    railway = read_railway(Source.at(VIENNA_TABLES), _VIENNA).railway
    shift = today - railway.usual_day(today)
    works = tuple(replace(w, start=w.start + shift, end=w.end + shift) for w in railway.works)
    return replace(railway, works=works)


def _today(zone: str) -> dt.date:
    return timezone.localdate(timezone=time_zone(zone))
