import pytest
from django.urls import URLResolver, get_resolver, reverse

from portal.delays.models import Delay
from portal.runs.models import Run
from tests.portal.conftest import solved_run

NEEDS_ENGINEER = {"request-works", "edit-works", "withdraw-works"}
ROTATING = {"rotations-repair", "rotations-week", "week-adopt"}
NEEDS_PLANNER = ROTATING | {"upload", "start-run", "stop-run", "remove-delay"}
POST_ONLY = ROTATING | {"withdraw-works", "start-run", "stop-run", "remove-delay"}


def routes(patterns):
    for each in patterns:
        if not isinstance(each, URLResolver):
            yield each.name, "pk" in each.pattern.converters
        elif each.app_name != "admin":
            yield from routes(each.url_patterns)


def statuses(client, version):
    found, week = {}, solved_run(version.railway, kind=Run.Kind.WEEK).week
    for name, has_id in routes(get_resolver().url_patterns):
        row = version.railway
        if name in ("works", "works-impact", "edit-works", "withdraw-works"):
            row = version.railway.works.get()
        elif name == "remove-delay":
            call = version.railway.trips.first().stop_times.first()
            row = Delay.objects.create(
                date=version.date, trip=call.trip, station=call.station, delay_s=1
            )
        elif name in ("run", "run-progress", "stop-run"):
            row = version.run
        elif "week" in name and name != "rotations-week":
            row = week
        elif "plan" in name and name != "plan-list":
            row = version
        if name not in ("login", "logout"):
            send = client.post if name in POST_ONLY else client.get
            response = send(reverse(name, args=[row.pk] if has_id else []))
            to_login = response.get("Location", "").startswith(reverse("login"))
            found[name] = "login" if to_login else response.status_code
    return found


def test_an_outsider_gets_nowhere(client, version):
    found = statuses(client, version)
    assert found == {name: 401 if name.startswith("api") else "login" for name in found}
    assert len(found) > 20


@pytest.mark.parametrize(
    ("role", "refused"),
    [("viewer", NEEDS_ENGINEER | NEEDS_PLANNER), ("engineer", NEEDS_PLANNER), ("planner", set())],
)
def test_each_role_reaches_its_own_routes(log_in, version, role, refused):
    found = statuses(log_in(role), version)
    assert {name for name, status in found.items() if status == 403} == refused
    assert set(found.values()) <= {200, 302, 403}
