"""For each rule: the solver's answer, worked out on paper, and a plan that the checker refuses."""

from dataclasses import replace

import pytest

from planning.conflicts import Rule, check, data_findings
from planning.formats.cells import time_s, time_text
from planning.railway.equipment import Direction, Headway, RunningTime, Track, TrainClass
from planning.railway.gathering import service_day
from planning.railway.network import Section, Separation, Station
from planning.railway.plan import Visit
from planning.railway.situation import replanning_from
from planning.railway.timetable import Delay
from planning.replan import NoPlan, replan
from planning.settings import Settings
from portal.demo.load import VIENNA_TABLES
from tests.planning.conflicts.paths import broken, delayed, path_of, with_visit
from tests.railways import (
    DATE,
    NEXT_DAY,
    cancelled,
    changed,
    day_of,
    key,
    line,
    read,
    solve,
    trip,
    works,
)

UP = trip("up", "ABC", "08:00")
SHUT = works("AB", None, "07:00", "12:00")
ONE_SHUT = works("AB", 1, "07:00", "12:00")


def with_call(train, index, **changes):
    return replace(train, calls=with_visit(train.calls, index, **changes))


def with_loops(**station):
    """A – B – C, with one line from A to C through X and a longer one through Y and Z."""
    network = line()
    runs = [("A", "X", 12), ("X", "C", 12), ("A", "Y", 10), ("Y", "Z", 10), ("Z", "C", 10)]
    return replace(
        network,
        stations=(*network.stations, *(Station(name, name, 1, **station) for name in "XYZ")),
        sections=(*network.sections, *(Section(*each, 1) for each in runs)),
    )


def planned(result, name="up"):
    return result.plan.paths[key(name)]


def departures(result, name="up"):
    return [time_text(visit.departure_s) for visit in planned(result, name)]


def late(day, *delays):
    reports = tuple(Delay(DATE, name, station, 60 * minutes) for name, station, minutes in delays)
    return service_day(replace(day.railway, delays=reports), DATE)


EXPRESS = with_call(trip("up", "ABC", "08:00", dwell_s=0), 1, stops=False)


def test_a_train_is_diverted_over_another_line_at_the_cost_of_its_new_tracks():
    result = solve(day_of(with_loops(), [EXPRESS], [SHUT]), max_delay_s=3600)
    assert [visit.station for visit in planned(result)] == ["A", "X", "C"]
    # 24 km at its own 60 km/h make it 4 min late, on two new sections and a new platform.
    assert (result.cost, result.optimal) == (240 + 3 * 1800, True)


@pytest.mark.parametrize(("routes", "stations"), [(None, "AYZC"), (3, "AYZC"), (2, ""), (1, "")])
def test_only_the_nearest_routes_may_be_taken(routes, stations):
    day = day_of(with_loops(), [EXPRESS], [SHUT, works("AX", None, "07:00", "12:00", "W2")])
    result = solve(day, max_delay_s=3600, routes=routes)
    assert "".join(visit.station for visit in planned(result)) == stations


def test_no_diversion_leaves_out_a_stop():
    day = day_of(with_loops(), [UP], [SHUT])
    assert cancelled(solve(day, max_delay_s=3600).plan) == {"up"}
    via_x = planned(solve(day_of(with_loops(), [EXPRESS], [SHUT]), max_delay_s=3600))
    assert broken(day, up=via_x) == {Rule.ROUTE}


def test_where_the_layout_is_assumed_a_diversion_follows_some_trip():
    network, other = with_loops(assumed=True), trip("other", "CXA", "15:00")
    assert cancelled(solve(day_of(network, [EXPRESS], [SHUT]), max_delay_s=3600).plan) == {"up"}
    assert not cancelled(solve(day_of(network, [EXPRESS, other], [SHUT]), max_delay_s=3600).plan)


def test_a_train_neither_waits_nor_reverses_on_a_junction():
    network = with_loops(junction=True)
    day = day_of(network, [EXPRESS])
    times = [("A", 0, 0, 1, 1), ("X", 720, 720, 1, 1), ("C", 1500, 1500, 1, None)]
    via_x = delayed(tuple(Visit(*each, "") for each in times), time_s("08:00"))
    assert broken(day, up=via_x) == set()
    assert broken(day, up=with_visit(via_x, 1, departure_s=via_x[1].departure_s + 1)) == {
        Rule.DWELL_TIME
    }
    sections = tuple(
        Section("C", "X", 12, 1) if s.place == ("X", "C") else s for s in network.sections
    )
    day = day_of(replace(network, sections=sections), [EXPRESS], [SHUT])
    assert broken(day, up=via_x) == {Rule.TURNING_TIME}
    assert planned(solve(day, max_delay_s=3600))[1].station == "Y"


@pytest.mark.parametrize(("early_cost", "leaves"), [(1, "07:55:00"), (100, "09:00:00")])
def test_early_and_late_have_their_own_costs(early_cost, leaves):
    train = with_call(
        trip("up", "AB", "08:00"), 0, earliest_s=time_s("07:50"), early_cost=early_cost
    )
    result = solve(day_of(line(), [train], [works("AB", None, "08:05", "09:00")]))
    assert (departures(result)[0], result.optimal) == (leaves, True)
    assert result.cost == min(300 * early_cost, 2 * 3600)


def test_a_stop_keeps_its_window():
    train = with_call(UP, 1, earliest_s=time_s("08:10"), latest_s=time_s("08:20"))
    day = day_of(line(), [train])
    assert broken(day, up=delayed(path_of(day, "up"), 540)) == set()
    assert broken(day, up=delayed(path_of(day, "up"), 541)) == {Rule.TIME_WINDOW}
    assert Rule.TIME_WINDOW in broken(day, up=delayed(path_of(day, "up"), -61))
    assert not cancelled(solve(day_of(line(), [train], [works("AB", None, "07:00", "08:09")])).plan)
    assert cancelled(solve(day_of(line(), [train], [works("AB", None, "07:00", "08:10")])).plan)


@pytest.mark.parametrize(("cost", "lost"), [(1799, {"up"}), (1801, set())])
def test_a_train_has_its_own_cost_of_cancellation(cost, lost):
    assert (
        cancelled(solve(day_of(line(), [replace(UP, cancellation_cost=cost)], [ONE_SHUT])).plan)
        == lost
    )


@pytest.mark.parametrize(
    "slower",
    [
        {
            "running_times": (
                RunningTime("goods", "A", "B", 2, 900),
                RunningTime("goods", "B", "A", 2, 9999),
            )
        },
        {"tracks": (Track("A", "B", 2, speed_kmh=40),)},
    ],
)
def test_running_times_depend_on_class_and_track(slower):
    network = replace(line(), classes=(TrainClass("goods"),), **slower)
    day = day_of(network, [replace(UP, train_class="goods")], [ONE_SHUT])
    assert departures(solve(day)) == ["08:00:00", "08:16:00", "08:26:00"]
    assert broken(day, up=with_visit(path_of(day, "up"), 0, section_track=2)) == {Rule.RUNNING_TIME}


def two_held_trains(network, first="", second=""):
    trips = [
        trip("up", "AB", "08:00", train_class=first, weight=9),
        trip("next", "AB", "08:15", train_class=second),
    ]
    return day_of(network, trips, [works("AB", None, "07:00", "08:14")])


@pytest.mark.parametrize(
    ("first", "second", "leaves"), [("slow", "fast", "08:19:00"), ("fast", "slow", "08:16:00")]
)
def test_headways_depend_on_the_pair_of_classes(first, second, leaves):
    classes = (TrainClass("slow"), TrainClass("fast"))
    headways = (Headway(None, None, "slow", "fast", 300),)
    day = two_held_trains(replace(line("AB"), classes=classes, headways=headways), first, second)
    result = solve(day, "retime")
    assert departures(result, "next")[0] == leaves
    assert broken(day, up=planned(result), next=delayed(planned(result, "next"), -1)) == {
        Rule.HEADWAY
    }


def test_a_sections_own_headway_for_two_classes_wins():
    rules = (Headway(None, None, "k", "k", 300), Headway("C", "B", "k", "k", 200))
    network = replace(line(), classes=(TrainClass("k"),), headways=rules)
    assert [network.headway_s(section, "k", "k") for section in network.sections] == [300, 200]


def test_block_separation_has_one_train_on_the_track_at_a_time():
    network = line("AB")
    day = two_held_trains(
        replace(network, sections=(replace(network.sections[0], separation=Separation.BLOCK),))
    )
    result = solve(day, "retime")
    assert departures(result, "next")[0] == "08:26:00"
    assert broken(day, up=planned(result), next=delayed(planned(result, "next"), -1)) == {
        Rule.BLOCK
    }


@pytest.mark.parametrize(
    ("train_class", "track"),
    [
        ({}, {"direction": Direction.BACKWARD}),
        ({"length_m": 700}, {"length_m": 650}),
        ({"electric": True}, {"electrified": False}),
        ({"hazardous": True}, {"hazardous": False}),
        ({"heavy": True}, {"heavy": False}),
    ],
)
def test_a_train_keeps_off_a_track_that_is_unfit_for_it(train_class, track):
    network = replace(
        line(tracks=3),
        classes=(TrainClass("k", **train_class),),
        tracks=(Track("A", "B", 2, **track),),
    )
    day = day_of(network, [replace(UP, train_class="k")], [ONE_SHUT])
    assert planned(solve(day))[0].section_track == 3
    assert broken(day, up=with_visit(path_of(day, "up"), 0, section_track=2)) == {Rule.UNFIT_TRACK}


def test_the_timetable_itself_uses_fit_platforms():
    network = replace(
        line(), classes=(TrainClass("k", 700),), tracks=(Track("B", None, 1, length_m=200),)
    )
    day = day_of(network, [replace(UP, train_class="k")])
    assert (path_of(day, "up")[1].track, data_findings(day)) == (2, [])


def test_speed_limits_slow_only_the_trains_that_meet_them():
    limits = [
        replace(works("AB", None, "08:05", "09:00"), speed_kmh=40),
        replace(works("AB", None, "08:30", "09:00", "W2"), speed_kmh=30),
    ]
    trips = [
        trip("before", "AB", "07:55"),
        trip("up", "AB", "08:00"),
        trip("both", "AB", "08:25"),
        trip("after", "AB", "09:00"),
    ]
    day = day_of(line(), trips, limits)
    result = solve(day)
    assert changed(day, result.plan) == {"up", "both"}
    assert (departures(result)[1], departures(result, "both")[1]) == ("08:15:00", "08:45:00")
    assert broken(day) == {Rule.SPEED_LIMIT}


def test_a_train_that_is_slow_enough_is_left_alone_by_a_speed_limit():
    day = day_of(line(), [trip("up", "ABC", "08:00", reserve_s=200)], [replace(SHUT, speed_kmh=60)])
    assert changed(day, solve(day).plan) == set()


@pytest.mark.parametrize(
    ("accept", "times", "cost"),
    [
        (False, ["08:10:00", "08:19:00", "08:27:00"], 600 + 480 + 360),
        (True, ["08:10:00", "08:21:00", "08:31:00"], 0),
    ],
)
def test_a_late_train_is_pushed_back_to_the_timetable_or_keeps_its_delay(accept, times, cost):
    day = late(day_of(line(), [trip("up", "ABC", "08:00", reserve_s=120)]), ("up", "A", 10))
    result = solve(day, accept_delays=accept)
    assert (departures(result), result.cost, result.optimal) == (times, cost, True)
    assert broken(day) == {Rule.REPORTED_DELAY}


def test_replanning_keeps_the_past_and_starts_a_running_train_where_it_is():
    day = late(
        day_of(line(), [UP, trip("done", "ABC", "07:00")], [works("BC", 1, "07:00", "12:00")]),
        ("up", "A", 5),
    )
    result = solve(day, from_s=time_s("08:12"))
    assert changed(day, result.plan) == {"up"}
    assert [(v.departure_s, v.section_track) for v in planned(result)[:2]] == [
        (time_s("08:05"), 1),
        (time_s("08:16"), 2),
    ]
    now = replanning_from(day, time_s("08:12"))
    for rewritten in (
        (),
        delayed(planned(result), 60),
        with_visit(planned(result), 0, section_track=2),
    ):
        assert broken(now, up=rewritten) == {Rule.PAST}


def test_works_take_a_track_once_the_train_on_it_has_left():
    day = day_of(line(), [UP], [works("AB", None, "08:05", "12:00")])
    assert changed(day, solve(day, from_s=time_s("08:05")).plan) == set()


def test_a_train_that_has_left_cannot_be_cancelled():
    day = day_of(line(), [UP], [works("BC", None, "08:00", "12:00")])
    assert isinstance(solve(day, from_s=time_s("08:05"), max_delay_s=600), NoPlan)


def test_replanning_goes_on_from_the_previous_plans_diversion():
    previous = solve(
        day_of(with_loops(), [EXPRESS, trip("later", "ABC", "10:00")], [SHUT]), max_delay_s=3600
    ).plan
    reopened = day_of(with_loops(), [EXPRESS, trip("later", "ABC", "10:00")])
    plan = replan(reopened, Settings(from_s=time_s("08:05")), previous=previous).plan
    assert (cancelled(previous), changed(reopened, plan)) == ({"later"}, {"up"})
    assert plan.paths[key("up")] == previous.paths[key("up")]


@pytest.mark.parametrize("options", [{"fresh": True}, {"delay_cost": 0, "track_change_cost": 0}])
def test_a_fresh_timetable_has_none_of_the_old_ones_conflicts(options):
    day = day_of(line(tracks=1), [UP, trip("down", "CBA", "08:05")])
    assert check(day, day.plan_with({}), fresh=True)
    assert check(day, solve(day, **options).plan, fresh=True) == []


def test_with_a_seed_one_thread_and_an_iteration_limit_a_solve_repeats_exactly():
    day = service_day(read(VIENNA_TABLES), DATE)
    first, again, other = (
        solve(day, threads=1, iterations=100, seed=seed).plan for seed in (1, 1, 2)
    )
    assert first == again != other


def test_tomorrows_late_train_is_left_to_tomorrows_plan():
    railway = day_of(line(), [trip("1", "ABC", "09:00")]).railway
    railway = replace(railway, delays=(Delay(NEXT_DAY, "1", "B", 600),))
    days = [service_day(railway, date) for date in (DATE, NEXT_DAY)]
    assert [changed(day, solve(day).plan) for day in days] == [set(), {"1"}]
