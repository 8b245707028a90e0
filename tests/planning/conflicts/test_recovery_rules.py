"""A plan in which two vehicles turn at a blockade, broken in one way at a time."""

from dataclasses import replace

import pytest

from planning.conflicts import Rule
from planning.railway.fleets import Fleet, Rotation
from planning.railway.network import Depot
from planning.railway.recovery import recovering
from tests.planning.conflicts.paths import broken, delayed, path_of, with_visit
from tests.planning.recovery.metros import metro_day, to_and_fro
from tests.railways import line, works

TRIPS = [*to_and_fro("W", "ABCD", "08:00", 3), *to_and_fro("E", "DCBA", "08:00", 3)]


def day_with(depots=(), turn_s=60, **more):
    network = replace(line("ABCD", B={"turn_s": turn_s}, C={"turn_s": turn_s}), depots=depots)
    return metro_day(network, TRIPS, [works("BC", None, "08:10", "08:22")], **more)


def by(vehicle, path):
    return tuple(v._replace(vehicle=vehicle) if v.section_track else v for v in path)


def first_run(path):
    return path[0], path[1]._replace(departure_s=path[1].arrival_s, section_track=None, vehicle="")


def last_run(path, vehicle, track):
    return by(vehicle, (path[2]._replace(arrival_s=path[2].departure_s, track=track), path[3]))


def turned(day, at_b="E", at_c="W"):
    west, east = path_of(day, "W.1"), path_of(day, "E.1")
    return {
        "W.1": (*first_run(west), *last_run(west, at_b, east[1].track)),
        "E.1": (*first_run(east), *last_run(east, at_c, west[1].track)),
        "W.2": by(at_b, path_of(day, "W.2")),
        "E.2": by(at_c, path_of(day, "E.2")),
    }


@pytest.mark.parametrize(
    ("turn_s", "rules"), [(240, set()), (241, {Rule.TURNING_TIME}), (None, {Rule.TURNING_TIME})]
)
def test_a_short_turn_takes_its_time(turn_s, rules):
    day = day_with(turn_s=turn_s)
    assert broken(day, **turned(day)) == rules


def test_a_turning_vehicle_leaves_from_the_track_on_which_it_stands():
    day = day_with()
    paths = turned(day)
    jumped = with_visit(paths["W.1"], 2, track=3 - paths["W.1"][2].track)
    assert broken(day, **paths | {"W.1": jumped}) == {Rule.VEHICLE}


def test_a_vehicle_does_not_jump_the_blockade():
    day = day_with()
    assert Rule.STRANDED_VEHICLE in broken(day, **turned(day, at_b="W", at_c="E"))


def test_a_vehicle_does_not_vanish_in_the_middle_of_a_trip():
    day = day_with((Depot("B", 1),))
    assert broken(
        day, **turned(day, at_b="spare") | {"E.1": first_run(path_of(day, "E.1")), "E.2": ()}
    ) == {Rule.STRANDED_VEHICLE}


@pytest.mark.parametrize(
    ("depots", "rules"),
    [
        ((Depot("B", 1),), set()),
        ((Depot("B", 0),), {Rule.RESERVES}),
        ((Depot("B", 1, capacity=2),), set()),
        ((Depot("B", 1, capacity=1),), {Rule.DEPOT_CAPACITY}),
        ((), {Rule.VEHICLE, Rule.STRANDED_VEHICLE}),
    ],
)
def test_a_depot_keeps_to_its_reserves_and_its_capacity(depots, rules):
    day = day_with(depots)
    assert broken(day, **turned(day, at_b="spare")) == rules


def test_a_fleet_works_only_its_own_trips():
    day = day_with(fleets=(Fleet("new"),), rotations=(Rotation("W", "new"),))
    assert broken(day, **turned(day)) == {Rule.FLEET}


def test_the_parts_of_a_trip_run_in_turn():
    day = day_with()
    paths = turned(day)
    late = (*delayed(paths["W.1"][:2], 241), *paths["W.1"][2:])
    assert broken(day, **paths | {"W.1": late}) == {Rule.ROUTE}


@pytest.mark.parametrize(("restore_s", "rules"), [(601 + 60, set()), (600, {Rule.RESTORED})])
def test_the_timetable_holds_again_in_time(restore_s, rules):
    """The works end at 08:22, and the last trips at 08:32."""
    day = recovering(day_with(), restore_s)
    paths = turned(day)
    late = with_visit(paths["W.2"], 3, arrival_s=30721, departure_s=30721)
    assert broken(day, **paths | {"W.2": late}) == rules


@pytest.mark.parametrize(("line_wait_s", "rules"), [(1, set()), (0, {Rule.RUNNING_TIME})])
def test_a_train_waits_on_the_line_no_longer_than_permitted(line_wait_s, rules):
    day = recovering(day_with(), 3600, line_wait_s)
    paths = turned(day)
    slow = with_visit(paths["W.2"], 3, arrival_s=30721, departure_s=30721)
    assert broken(day, **paths | {"W.2": slow}) == rules
