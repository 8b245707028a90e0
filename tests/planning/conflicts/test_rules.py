"""Each rule is broken by the least possible amount, next to a plan that just keeps it."""

from dataclasses import replace

import pytest

from planning.conflicts import Rule, check, data_findings
from planning.formats.cells import time_s
from planning.railway.works import Placement
from tests.planning.conflicts.paths import broken, conflicts, delayed, path_of, with_visit
from tests.railways import DATE, NEXT_DAY, day_of, key, line, trip, works

UP, DOWN = trip("up", "ABC", "08:00"), trip("down", "CBA", "09:00")
SHUTTLE = [
    trip("out", "AB", "08:00", rotation="V"),
    trip("back", "BA", "08:15", rotation="V"),
    trip("again", "AB", "08:30", rotation="V"),
    trip("home", "BA", "08:45", rotation="V"),
]


def test_a_conflict_names_rule_trains_place_and_time():
    day = day_of(line("AB"), [trip("first", "AB", "08:00"), trip("second", "AB", "08:05")])
    [conflict] = conflicts(day, first=delayed(path_of(day, "first"), 210))
    assert conflict.describe(day) == (
        "headway: first and second at Station A – Station B, 08:05: "
        "on track 1, 1 min 30 s, where 2 min is the least"
    )


def test_a_train_that_the_timetable_lacks_is_unknown():
    day = day_of(line(), [UP])
    assert broken(day, ghost=path_of(day, "up")) == {Rule.UNKNOWN_TRAIN}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path[:-1],
        lambda path: path[1:],
        lambda path: path[::2],
        lambda path: (*path, path[-1]),
        lambda path: with_visit(path, 1, station="X"),
        lambda path: with_visit(path, 1, section_track=None),
    ],
)
def test_a_path_must_follow_its_trips_route(spoil):
    day = day_of(line(), [UP])
    assert broken(day, up=spoil(path_of(day, "up"))) == {Rule.ROUTE}


@pytest.mark.parametrize("change", [{"track": 3}, {"track": 0}, {"section_track": 3}])
def test_track_must_exist(change):
    day = day_of(line(), [UP])
    assert broken(day, up=with_visit(path_of(day, "up"), 1, **change)) == {Rule.TRACK}


@pytest.mark.parametrize(("crossover", "rules"), [(True, set()), (False, {Rule.CROSSOVER})])
@pytest.mark.parametrize("change", [{"track": 2}, {"section_track": 2}])
def test_a_train_changes_tracks_only_at_a_crossover(crossover, rules, change):
    day = day_of(line(B={"crossover": crossover}), [UP])
    assert broken(day, up=with_visit(path_of(day, "up"), 1, **change)) == rules


@pytest.mark.parametrize(("early_s", "rules"), [(30, set()), (31, {Rule.RUNNING_TIME})])
def test_a_run_may_use_up_its_reserve_and_no_more(early_s, rules):
    day = day_of(line(), [trip("up", "ABC", "08:00", reserve_s=30)])
    path = with_visit(path_of(day, "up"), 1, arrival_s=time_s("08:10") - early_s)
    assert broken(day, up=path) == rules


def test_a_stop_lasts_its_least_dwell_time():
    day = day_of(line(), [UP])
    path = with_visit(path_of(day, "up"), 1, arrival_s=time_s("08:10:01"))
    assert broken(day, up=path) == {Rule.DWELL_TIME}


def test_no_train_leaves_early():
    day = day_of(line(), [UP])
    assert broken(day, up=delayed(path_of(day, "up"), -1)) == {Rule.EARLY_DEPARTURE}


def test_a_train_of_the_past_keeps_its_times():
    day = day_of(line(), [trip("late", "ABC", "23:30")], date=NEXT_DAY)
    assert broken(day, late=delayed(path_of(day, "late"), 60)) == {Rule.PAST}


@pytest.mark.parametrize(("late_s", "rules"), [(180, set()), (181, {Rule.HEADWAY})])
@pytest.mark.parametrize("end", ["entry", "exit"])
def test_headway_holds_at_both_ends(late_s, rules, end):
    first = trip("first", "AB", "08:00", reserve_s=200)
    day = day_of(line("AB"), [first, trip("second", "AB", "08:05")])
    path = path_of(day, "first")
    late = delayed(path, late_s)
    assert broken(day, first=(late[0], path[1]) if end == "entry" else (path[0], late[1])) == rules


def test_no_overtaking_on_one_track():
    day = day_of(line("AB"), [trip("first", "AB", "08:00"), trip("second", "AB", "08:05")])
    path = path_of(day, "first")
    assert broken(day, first=(path[0], delayed(path, 3600)[1])) == {Rule.HEADWAY}


@pytest.mark.parametrize(("late_s", "rules"), [(240, set()), (241, {Rule.OPPOSING})])
def test_opposing_trains_keep_their_clearance_on_a_single_track(late_s, rules):
    day = day_of(line("AB", tracks=1), [trip("up", "AB", "08:00"), trip("down", "BA", "08:15")])
    assert broken(day, up=delayed(path_of(day, "up"), late_s)) == rules


@pytest.mark.parametrize(("late_s", "rules"), [(210, set()), (211, {Rule.PLATFORM})])
def test_a_platform_holds_one_train_at_a_time(late_s, rules):
    day = day_of(line(platforms=1), [UP, trip("down", "CBA", "08:05")])
    assert broken(day, up=delayed(path_of(day, "up"), late_s)) == rules


@pytest.mark.parametrize(("depots", "rules"), [("B", set()), ("", {Rule.PLATFORM})])
def test_a_waiting_vehicle_holds_its_track_except_at_a_depot(depots, rules):
    day = day_of(line(depots=depots), [*SHUTTLE[:2], trip("other", "CB", "08:02")])
    assert broken(day, other=delayed(path_of(day, "other"), 0, track=1)) == rules


@pytest.mark.parametrize(
    ("closure", "is_met"),
    [
        (works("AB", 1, "08:10", "09:00"), False),
        (works("AB", 1, "08:09:59", "09:00"), True),
        (works("AB", 1, "07:00", "08:00"), False),
        (works("AB", 1, "07:00", "08:00:01"), True),
        (works("AB", 2, "07:00", "09:00"), False),
        (works("CA", None, "08:15", "09:00"), True),
        (works("B", 1, "08:10:30", "09:00"), True),
        (works("B", 1, "08:11", "09:00"), False),
        (works("A", None, "07:00", "09:00"), True),
    ],
)
def test_works_close_only_their_own_track_and_period(closure, is_met):
    assert broken(day_of(line(), [UP], [closure])) == ({Rule.CLOSED_TRACK} if is_met else set())


def test_works_close_their_track_even_if_the_plan_leaves_them_out():
    day = day_of(line(), [UP], [works("AB", 1, "07:00", "09:00")])
    [conflict] = check(day, replace(day.plan_with({}), works=()))
    assert (conflict.rule, conflict.works) == (Rule.CLOSED_TRACK, "W1")


def test_the_next_days_trains_count_though_the_plan_has_no_rows_for_them():
    day = day_of(line(), [trip("early", "ABC", "04:00")], [works("AB", 1, "23:00", "29:00")])
    assert [conflict.trains for conflict in conflicts(day)] == [(key("early", NEXT_DAY),)]


@pytest.mark.parametrize(
    ("name", "start", "end", "is_valid"),
    [
        ("W1", "10:30", "11:00", True),
        ("W1", "10:31", "11:01", False),
        ("W1", "10:00:30", "10:30:30", False),
        ("W1", "10:00", "10:29", False),
        ("W9", "10:00", "10:30", False),
    ],
)
def test_movable_works_keep_their_window_and_duration(name, start, end, is_valid):
    day = day_of(line(), [UP], [replace(works("AB", 1, "10:00", "11:00"), duration_min=30)])
    plan = replace(day.plan_with({}), works=(Placement(name, time_s(start), time_s(end)),))
    assert [each.rule for each in check(day, plan)] == ([] if is_valid else [Rule.WORKS_WINDOW])


@pytest.mark.parametrize(
    ("late_s", "rules"), [(180, set()), (181, {Rule.TURNING_TIME}), (301, {Rule.VEHICLE})]
)
def test_the_next_trip_waits_for_its_vehicle(late_s, rules):
    day = day_of(line(), SHUTTLE)
    assert broken(day, out=delayed(path_of(day, "out"), late_s)) == rules


def test_reversing_within_a_trip_takes_the_turning_time():
    there_and_back = trip("loop", "ABA", "08:00", dwell_s=180)
    calls = tuple(call._replace(min_dwell_s=0) for call in there_and_back.calls)
    day = day_of(line(), [replace(there_and_back, calls=calls)])
    path = path_of(day, "loop")
    assert broken(day, loop=with_visit(path, 1, arrival_s=time_s("08:11"))) == set()
    assert broken(day, loop=with_visit(path, 1, arrival_s=time_s("08:11:01"))) == {
        Rule.TURNING_TIME
    }


@pytest.mark.parametrize("change", [{"track": 2}, {"vehicle": "other"}, {"vehicle": ""}])
def test_a_vehicle_neither_jumps_tracks_nor_comes_from_nowhere(change):
    day = day_of(line(), SHUTTLE)
    assert Rule.VEHICLE in broken(day, back=with_visit(path_of(day, "back"), 0, **change))


@pytest.mark.parametrize(
    ("names", "depots", "is_stranded"),
    [
        (["out"], "", True),
        (["back"], "", True),
        (["home"], "", True),
        (["home"], "B", False),
        (["out", "back"], "", False),
        (["back", "again"], "", False),
        (["out", "back", "again", "home"], "", False),
    ],
)
def test_a_cancellation_must_not_strand_a_vehicle(names, depots, is_stranded):
    day = day_of(line(depots=depots), SHUTTLE)
    assert (Rule.STRANDED_VEHICLE in broken(day, **dict.fromkeys(names, ()))) == is_stranded


def test_a_gap_that_the_timetable_has_is_a_finding_and_may_not_shrink():
    day = day_of(line("AB"), [trip("first", "AB", "08:00"), trip("second", "AB", "08:01")])
    assert [(each.rule, each.trains[0].date) for each in data_findings(day)] == [
        (Rule.HEADWAY, DATE)
    ]
    assert broken(day) == set()
    assert broken(day, first=delayed(path_of(day, "first"), 1)) == {Rule.HEADWAY}
    assert broken(day, first=delayed(path_of(day, "first"), 120)) == {Rule.HEADWAY}


def test_a_sound_timetable_has_no_findings():
    assert (
        data_findings(day_of(line(), [UP, DOWN, *(replace(t, id=f"v{t.id}") for t in SHUTTLE[2:])]))
        == []
    )
