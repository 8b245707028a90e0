from dataclasses import replace

import pytest

from planning.conflicts import Rule, check
from planning.formats.cells import time_s
from planning.methods.pushing import pushed_back
from planning.railway.pins import Pin, PinKind
from planning.railway.situation import replanning_from
from planning.railway.timetable import Delay
from tests.planning.patterns.lines import (
    auto,
    closed,
    hops_lost,
    network_of,
    parts,
    service,
    trunk,
    workings,
    worst_delay_s,
)
from tests.railways import DATE, changed, key, solve


@pytest.fixture(scope="module")
def turned():
    return auto(trunk())


def test_each_train_turns_at_the_last_station_on_both_sides(turned):
    assert workings(turned) == {("ABC", "DEF"), ("FED", "CBA")}
    assert worst_delay_s(turned) <= 600
    assert (turned.cost, turned.bound, turned.summary()["status"]) == (24, 24, "optimal")


def test_the_pattern_is_put_into_words(turned):
    assert turned.pattern == [
        "Red line: trains turn at C and at D from 06:05 to 09:50. "
        "Buses run between them every 20 minutes."
    ]
    assert turned.summary()["chosen"] == {
        "objective": "served",
        "allow": ["cancel", "reroute", "retime", "turn"],
    }


def test_only_the_trains_in_the_hours_of_the_works_turn():
    result = auto(trunk(("07:00", "08:00")))
    cut = {each.trip for each, path in result.plan.paths.items() if len(parts(path)) == 2}
    assert cut == {f"Red{arrow}07:{minute}0" for arrow in "<>" for minute in "024"}
    assert hops_lost(result) == 6


def test_a_train_waits_a_little_for_the_end_of_the_works():
    result = auto(trunk(("07:00", "07:12")))
    assert (hops_lost(result), worst_delay_s(result)) == (0, 240)
    assert result.summary()["chosen"]["objective"] == "deviation"


def test_trains_turn_further_back_where_they_cannot_reverse():
    network = network_of("ABCDEF", C={"turn_s": None})
    result = auto(closed(network, service("Red", "ABCDEF")))
    assert workings(result) == {("AB", "DEF"), ("FED", "BA")}


def test_a_closed_station_is_left_out():
    assert workings(auto(trunk(place="C"))) == {("AB", "DEF"), ("FED", "BA")}


def test_a_closed_terminus_is_named():
    result = auto(trunk(place="EF"))
    assert workings(result) == {("ABCDE",), ("EDCBA",)}
    assert "short of F" in result.pattern[0]


def test_an_express_makes_an_extra_stop_to_turn():
    trips = [*service("Fast", "ABCDEF", passes="CD"), *service("Slow", "ABCDEF", first="06:10")]
    result = auto(closed(network_of("ABCDEF"), trips))
    assert workings(result, "Fast") == {("ABC", "DEF"), ("FED", "CBA")}
    unworked = replace(result.day, railway=replace(result.day.railway, works=()), works=())
    assert Rule.ROUTE in {each.rule for each in check(unworked, replace(result.plan, works=()))}


def test_no_train_turns_where_none_ever_stops():
    result = auto(closed(network_of("ABCDEF"), service("Fast", "ABCDEF", passes="CD")))
    assert workings(result) == {("AB", "EF"), ("FE", "BA")}


def test_a_closed_branch_leaves_its_trunk_and_the_other_line_alone():
    trips = [*service("Red", "ABCD"), *service("Blue", "ABCXYZ", first="06:10")]
    result = auto(closed(network_of("ABCD", "CXYZ"), trips, "XY"))
    assert workings(result, "Blue") == {("ABCX", "YZ"), ("ZY", "XCBA")}
    assert not [each for each in changed(result.day, result.plan) if each.startswith("Red")]
    assert result.pattern[-1] == "Other lines run as usual."


@pytest.fixture(scope="module")
def diverted():
    network = network_of("ABCDEF", "BXE")
    trips = [*service("Red", "ABCDEF", 120, last="12:00"), *service("Blue", "ABXEF", first="06:10")]
    return auto(closed(network, trips, "CD"))


def test_a_rare_train_is_diverted_past_stops_that_are_named_as_lost(diverted):
    assert workings(diverted, "Red") == {("ABXEF",), ("FEXBA",)}
    assert diverted.plan.lost_stops[key("Red>06:00")] == ("C", "D")
    assert "6 trains are diverted via X" in diverted.pattern[0]
    assert "They do not call at D and C" in diverted.pattern[0]


def test_the_checker_wants_lost_stops_named(diverted):
    unnamed = replace(diverted.plan, lost_stops={})
    assert {each.rule for each in check(diverted.day, unnamed)} == {Rule.ROUTE}


def test_pins_hold_in_a_pattern():
    pins = (
        Pin(DATE, "Red>07:00", PinKind.CANCEL),
        Pin(DATE, "Red<07:40", PinKind.PROTECT),
    )
    result = auto(trunk(("07:00", "08:00"), pins=pins))
    assert result.plan.paths[key("Red>07:00")] == ()
    protected = result.plan.paths[key("Red<07:40")]
    assert parts(protected) == ("FEDCBA",)
    assert protected[2].departure_s >= time_s("08:00")


def test_planning_on_after_a_delay_keeps_the_pattern(turned):
    day = trunk(delays=(Delay(DATE, "Red>08:00", "B", 240),))
    result = auto(day, turned.plan, from_s=time_s("08:02"))
    assert workings(result) == workings(turned)
    assert result.plan.paths[key("Red>08:00")][1].departure_s == time_s("08:08")
    assert result.plan.paths[key("Red>07:00")] == turned.plan.paths[key("Red>07:00")]


def test_a_delay_that_is_pushed_back_holds_the_later_part_and_the_vehicles_next_train(turned):
    late = replace(turned.day.railway, delays=(Delay(DATE, "Red>08:00", "B", 1500),))
    day = replanning_from(replace(turned.day, railway=late), time_s("08:02"), turned.plan)
    plan = pushed_back(day)
    assert check(day, plan) == []
    path = plan.paths[key("Red>08:00")]
    assert (path[2].arrival_s, path[3].departure_s) == (time_s("08:32"), time_s("08:32"))
    assert plan.paths[key("Red>07:00")] == turned.plan.paths[key("Red>07:00")]


def test_without_turning_the_plan_says_what_it_would_have_saved(turned):
    result = solve(trunk(), max_delay_s=3600)
    assert result.figures.cancelled_trips == 24
    assert result.advice == (
        "Turning short at C and D could have kept all 24 cancelled trains running for part of "
        "the way."
    )
    assert not turned.advice
