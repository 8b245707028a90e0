from dataclasses import replace

import pytest

from planning.conflicts import Rule
from planning.conflicts.rotations import check_rotations
from planning.railway.fleets import Fleet, Orientation, Workshop
from planning.railway.network import Depot
from planning.railway.rostering import Blockade
from tests.planning.rotation.weeks import railway_of, run, week
from tests.railways import line

FLEET = Fleet("X", oriented=True, max_km=100)


@pytest.fixture(scope="module")
def valid():
    """Two coupled vehicles run out and back, and then empty to the workshop."""
    trips = [run("1", "BC", "06:00", "X+X", 0), run("2", "CB", "07:30", "X+X", 0)]
    return week(railway_of(trips, [FLEET], workshops=(Workshop("A"),)))


def rules(problem, plan):
    return {fault.rule for fault in check_rotations(problem, plan)}


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"fleets": (replace(FLEET, size=1),)}, Rule.FLEET_SIZE),
        ({"fleets": (replace(FLEET, max_km=39),)}, Rule.MAINTENANCE),
        ({"fleets": (replace(FLEET, max_hours=100),)}, Rule.MAINTENANCE),
        ({"fleets": (replace(FLEET, maintenance_min=241),)}, Rule.MAINTENANCE),
        ({"fleets": (replace(FLEET, speed_kmh=5),)}, Rule.RUNNING_TIME),
        ({"workshops": (Workshop("B"),)}, Rule.MAINTENANCE),
        ({"network": line("ABC", C={"turn_s": 1801})}, Rule.TURNING_TIME),
        ({"network": line("ABC", C={"turn_s": None})}, Rule.TURNING_TIME),
        ({"network": replace(line("ABC"), depots=(Depot("B", capacity=1),))}, Rule.DEPOT_CAPACITY),
        ({"blockades": (Blockade(frozenset([("A", "B")]), 0, 86400),)}, Rule.CLOSED_TRACK),
    ],
)
def test_a_stricter_railway_refuses_the_plan(valid, changes, rule):
    assert rules(valid.problem, valid.plan) == set()
    assert rules(replace(valid.problem, **changes), valid.plan) == {rule}


def edited(plan, trip, edit):
    rotations = (
        replace(each, stints=tuple(edit(s) if s.task.trip == trip else s for s in each.stints))
        for each in plan.rotations
    )
    return replace(plan, rotations=tuple(rotations))


@pytest.mark.parametrize(
    ("edit", "rule"),
    [
        (
            lambda stint: stint._replace(orientation=stint.orientation.flipped(True)),
            Rule.ORIENTATION,
        ),
        (lambda stint: stint._replace(orientation=Orientation.ANY), Rule.ORIENTATION),
        (lambda stint: stint._replace(place=1 - stint.place), Rule.POSITION),
        (lambda stint: stint._replace(place=0), Rule.POSITION),
        (lambda stint: stint._replace(moves=stint.moves[:-1]), Rule.CONTINUITY),
        (lambda stint: stint._replace(moves=()), Rule.MAINTENANCE),
    ],
)
def test_a_spoilt_plan_is_refused(valid, edit, rule):
    assert rule in rules(valid.problem, edited(valid.plan, "2", edit))


def test_every_trip_needs_its_vehicles(valid):
    for kept in 0, 1:
        assert rules(valid.problem, replace(valid.plan, rotations=valid.plan.rotations[:kept])) & {
            Rule.COVER,
            Rule.POSITION,
        }
