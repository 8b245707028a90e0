from dataclasses import replace

import pytest

from planning.conflicts import Rule, check
from planning.formats.cells import time_s
from planning.formats.snapshot import plan_bytes, plan_from
from planning.railway.assumed_rotations import SPARE
from planning.railway.fleets import Fleet, Rotation
from planning.railway.gathering import service_day
from tests.planning.conflicts.paths import delayed
from tests.planning.patterns.lines import (
    auto,
    closed,
    hops_lost,
    network_of,
    parts,
    service,
    workings,
)
from tests.planning.recovery.metros import metro_day, to_and_fro
from tests.planning.rotation.shuttles import weekly
from tests.railways import DATE, NEXT_DAY, line, works

# Both vehicles spend the night at A.
FROM_A = [*to_and_fro("U", "ABCDEF", "08:00", 4), *to_and_fro("V", "ABCDEF", "08:18", 4)]
CUT = {("ABC", "DEF"), ("FED", "CBA")}
WORKS = works("CD", None, "07:00", "12:00")


def one_depot(closure=WORKS, **more):
    return metro_day(line("ABCDEF", depots="A"), FROM_A, [closure], **more)


@pytest.fixture(scope="module")
def placed():
    return auto(one_depot())


def stations(run):
    return "".join(visit.station for visit in run.path)


def test_vehicles_go_to_the_far_side_beforehand_and_come_back_afterwards(placed):
    crossing = [run for run in placed.plan.empty_runs if {"C", "D"} <= set(stations(run))]
    out, back = ([run for run in crossing if stations(run)[end] == "A"] for end in (0, -1))
    assert len(out) == len(back) > 0
    assert max(run.path[3].arrival_s for run in out) <= time_s("07:00")
    assert min(run.path[-4].departure_s for run in back) >= time_s("12:00")


def test_a_short_fleet_loses_only_the_parts_that_it_cannot_reach(placed):
    short = {each.trip for each, path in placed.plan.paths.items() if len(parts(path)) < 2}
    assert short == {"U.0", "V.3"}  # before V's day begins, and when it has just reached A


def test_the_plan_says_how_many_each_side_needs(placed):
    summary = placed.summary()
    sides = {each["turning_at"][0]: each["vehicles"] for each in summary["vehicles_by_side"]}
    assert sides.keys() == {"C", "D"}
    assert sum(sides.values()) == summary["vehicles_used"] == 2
    assert (summary["spare_vehicles"], summary["assumed_fleet"]) == (0, None)


def test_empty_runs_and_their_dates_are_stored(placed):
    assert placed.plan.empty_run_dates
    assert plan_from(plan_bytes(placed.plan)) == placed.plan


def broken_by(result, change):
    first, *others = sorted(result.plan.empty_runs, key=lambda run: run.path[0].departure_s)
    runs = (*filter(None, [change(first)]), *others)
    return {each.rule for each in check(result.day, replace(result.plan, empty_runs=runs))}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda run: None, Rule.STRANDED_VEHICLE),
        (lambda run: run._replace(path=delayed(run.path, 3600)), Rule.CLOSED_TRACK),
        (lambda run: run._replace(path=delayed(run.path, -86400)), Rule.PAST),
        (lambda run: run._replace(vehicles=()), Rule.VEHICLE),
    ],
)
def test_the_checker_judges_an_empty_run_with_its_vehicle(placed, change, rule):
    assert rule in broken_by(placed, change)


def test_a_stated_fleet_gets_no_spares():
    fleet = {"fleets": (Fleet("X", 1),), "rotations": (Rotation("U", "X"),)}
    result = auto(metro_day(line("ABCDEF", depots="A"), FROM_A[:4], [WORKS], **fleet))
    assert {v.vehicle for path in result.plan.paths.values() for v in path} == {"U", ""}
    assert hops_lost(result) == 4 * 3


@pytest.fixture(scope="module")
def with_spares():
    """One vehicle can work the timetable, but each side needs one."""
    trips = [replace(each, rotation="") for each in to_and_fro("U", "ABCDEF", "08:00", 4, 300)]
    return auto(closed(network_of("ABCDEF"), trips))


def test_assumed_vehicles_cancel_no_train(with_spares):
    assert workings(with_spares) == CUT
    assert (
        "No fleet is stated, so 2 vehicles are assumed: the 1 of the week's busiest day and a "
        "tenth more. The plan uses 2, 1 of them spare."
    ) in with_spares.vehicle_notes


def test_the_checker_refuses_a_spare_beside_a_stated_fleet(with_spares):
    day, plan = with_spares.day, with_spares.plan
    assert any(v.vehicle.startswith(SPARE) for path in plan.paths.values() for v in path)
    stated = replace(day, railway=replace(day.railway, fleets=(Fleet("", 1),)))
    assert Rule.FLEET_SIZE in {each.rule for each in check(stated, plan)}


def test_both_days_of_a_weekend_blockade_lose_only_the_closed_hop():
    trips = [replace(each, calendar="") for each in service("Red", "ABCDEF")]
    railway = closed(network_of("ABCDEF"), trips, hours=("03:00", "51:00")).railway
    for date in DATE, NEXT_DAY:
        result = auto(service_day(railway, date))
        own = replace(
            result.plan, paths={k: p for k, p in result.plan.paths.items() if k.date == date}
        )
        assert workings(replace(result, plan=own)) == CUT


def test_weekly_rotations_follow_an_automatic_plan():
    result = auto(service_day(weekly([works("BC", None, "07:00", "12:00")]), DATE))
    assert workings(result) == {("AB", "CD"), ("DC", "BA")}
    assert not result.rotations.summary()["uncovered"]
