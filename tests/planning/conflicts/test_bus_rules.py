from dataclasses import replace

import pytest

from planning.conflicts import Rule, check
from planning.conflicts.buses import bus_conflicts
from planning.formats.cells import time_s
from planning.railway.plan import BusCall, BusTrip, Replaced
from tests.planning.buses.plans import cut, day_with, train
from tests.planning.recovery.metros import blocked, served
from tests.railways import key

DAY = day_with(
    train("up", "ABCDE", "08:00"),
    train("next", "ABCDE", "08:40"),
    train("fast", "ABCDE", "09:20", passes="BCD"),
    train("down", "EDCBA", "08:17"),
)
PLAN = cut(DAY, up="AB DE", down="ED BA")


def bus(stops, replaces, name="B1", vehicle="1", feeder=None, onward=None):
    calls = [
        BusCall(station, time_s(at), time_s(at)) for station, at in map(str.split, stops.split(","))
    ]
    calls[0] = replace(calls[0], from_trains=(key(feeder),) if feeder else ())
    calls[-1] = replace(calls[-1], to_trains=(key(onward),) if onward else ())
    trip, ends = replaces.split()
    return BusTrip(name, vehicle, tuple(calls), (Replaced(key(trip), *ends),))


UP = {"stops": "B 08:08, C 08:14, D 08:20", "replaces": "up BD", "feeder": "up", "onward": "next"}
DOWN = bus("D 08:25, C 08:31, B 08:37", "down DB", "B2", feeder="down")


def judged(*buses):
    return [each.describe(DAY) for each in bus_conflicts(DAY, replace(PLAN, buses=buses))]


def test_buses_that_just_keep_every_rule_are_valid():
    assert judged(bus(**UP), DOWN) == []


def test_a_plan_whose_buses_were_not_planned_is_valid():
    assert bus_conflicts(DAY, PLAN) == []


@pytest.mark.parametrize(
    ("change", "conflict"),
    [
        (
            {"stops": "B 08:08, Q 08:14, D 08:20"},
            "bus stops: Q, 08:14: bus trip B1 calls at no known station",
        ),
        (
            {"stops": "B 08:08, D 08:20"},
            "bus stops: up at Station B, 08:08: bus trip B1 must call at Station B, Station C and "
            "Station D, in this order",
        ),
        (
            {"stops": "B 08:08, C 08:13, D 08:20"},
            "road time: Station B, 08:08: bus trip B1 has 5 min to Station C, but needs 6 min",
        ),
        (
            {"stops": "B 08:07, C 08:14, D 08:20", "feeder": None},
            "bus connection: up at Station B, 08:07: bus trip B1 leaves 4 min for changing, "
            "which takes 5 min",
        ),
        (
            {"onward": "up"},
            "bus connection: up at Station D, 08:20: bus trip B1 leaves no time for changing, "
            "which takes 5 min",
        ),
        (
            {"onward": "fast"},
            "bus connection: fast at Station D, 08:20: bus trip B1 meets a train that does not "
            "leave there with passengers",
        ),
        (
            {"feeder": "down"},
            "bus connection: down at Station B, 08:08: bus trip B1 meets a train that does not "
            "arrive there with passengers",
        ),
        (
            {"onward": "ghost"},
            "unknown train: ghost at Station B, 08:08: bus trip B1 names a train that the "
            "timetable does not have in the planned hours",
        ),
        (
            {"stops": "B 08:08, C 08:14, D 08:21"},
            "bus duty: Station D, 08:25: bus trip B2 needs bus 1, which ends B1 at Station D at "
            "08:21, and then has a layover of 5 min",
        ),
        (
            {"stops": "C 08:14, D 08:20", "replaces": "up CD", "feeder": None},
            "missing bus: up at Station B, 08:03: no bus takes its passengers on to Station C, "
            "and no train follows within 30 min",
        ),
    ],
)
def test_a_bus_that_breaks_one_rule_has_that_conflict(change, conflict):
    assert judged(bus(**UP | change), DOWN) == [conflict]


@pytest.mark.parametrize(
    ("replaces", "fault"),
    [("next BD", "replaces a train that runs"), ("down BD", "replaces no train from Station B")],
)
def test_a_bus_stands_in_only_for_what_a_train_has_lost(replaces, fault):
    [conflict] = judged(bus(**UP), DOWN, bus(UP["stops"], replaces, "B3", "2"))
    assert fault in conflict


def test_a_bus_cannot_leave_before_it_has_arrived():
    own = bus(**UP)
    calls = own.calls[0], replace(own.calls[1], departure_s=time_s("08:13")), own.calls[2]
    [conflict] = judged(replace(own, calls=calls), DOWN)
    assert conflict.endswith("leaves before it arrives")


@pytest.mark.parametrize(("start", "conflicts"), [("37", 0), ("36", 1)])
def test_a_bus_needs_time_to_drive_back_empty(start, conflicts):
    again = bus(f"B 08:{start}, C 08:43, D 08:49", "up BD", "B3")
    assert len(judged(bus(**UP), replace(DOWN, bus="2"), again)) == conflicts


def test_the_whole_check_judges_the_buses():
    result = served(blocked())
    early = tuple(
        replace(trip, calls=(trip.calls[0], replace(trip.calls[1], arrival_s=trip.start_s + 60)))
        for trip in result.plan.buses
    )
    conflicts = check(result.day, replace(result.plan, buses=early))
    assert [each.rule for each in conflicts] == [Rule.ROAD_TIME] * 2
