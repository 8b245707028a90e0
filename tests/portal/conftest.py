import pytest
from django.contrib.auth.models import Group, User
from huey.contrib.djhuey import HUEY

from planning.settings import Measure, Objective, Settings
from portal.runs.models import Run
from portal.runs.queue import claim, open_run
from portal.runs.solving import solve_run
from portal.timetables.rows import store_railway
from tests.railways import CASES, DATE, read

FINAL_DELAY = Settings(Objective.FINAL_DELAY, frozenset([Measure.RETIME, Measure.REROUTE]))


@pytest.fixture(autouse=True)
def _own_queue_and_home(monkeypatch):
    # The tests' settings would give a child process a new home, not this one.
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "portal.settings")
    HUEY.flush()


@pytest.fixture
def log_in(client, db):
    def as_role(role):
        user = User.objects.create_user(role, password="secret")
        user.groups.add(Group.objects.get(name=role))
        client.force_login(user)
        return client

    return as_role


@pytest.fixture
def planner(log_in):
    return log_in("planner")


@pytest.fixture
def railway(db):
    return store_railway(read(CASES / "two-trains"), [], None)


def solved_run(railway, settings=FINAL_DELAY, date=DATE, kind=Run.Kind.DAY):
    run = claim(open_run(railway, date, settings, None, kind).pk)
    solve_run(run)
    run.refresh_from_db()
    return run


@pytest.fixture
def version(railway):
    return solved_run(railway).version
