import datetime as dt
from dataclasses import replace

import pytest

from planning.dispatch import scope
from planning.dispatch.formulation import Formulation
from planning.formats.cells import time_s
from planning.railway.gathering import service_day
from planning.replan import NoPlan, RejectedPlanError, replan
from planning.settings import Objective, Settings
from portal.demo.load import VIENNA_TABLES
from portal.demo.wendle_valley import wendle_valley
from tests.railways import (
    CASES,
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


def solve_case(name):
    day = service_day(read(CASES / name), DATE)
    return day, solve(day, "retime,reroute", objective=Objective.FINAL_DELAY)


def test_local_waits_for_the_heavier_express():
    day, result = solve_case("two-trains")
    at_birch = result.plan.paths[key("101")][1]
    assert (result.cost, result.optimal) == (840, True)
    assert at_birch == ("B", time_s("08:10"), time_s("08:25"), 1, 2, "")
    assert changed(day, result.plan) == {"101"}


@pytest.mark.parametrize(
    ("name", "optimum"), [("main-line-4-points-10h", 2043), ("main-line-5-points-18h", 951)]
)
def test_main_line_cases_are_proven(name, optimum):
    _, result = solve_case(name)
    assert (result.cost, result.bound, result.optimal) == (optimum, optimum, True)


@pytest.mark.parametrize(
    ("end", "track", "departure"), [("08:05", 1, "08:05"), ("10:00", 2, "08:00")]
)
def test_deviation_prefers_a_short_wait_to_another_track_but_not_a_long_one(end, track, departure):
    result = solve(day_of(line(), [UP], [works("AB", 1, "07:00", end)]))
    first = result.plan.paths[key("up")][0]
    assert (first.section_track, first.departure_s) == (track, time_s(departure))


def test_a_high_cost_for_track_changes_puts_them_before_any_delay():
    day = day_of(line(), [UP], [works("AB", 1, "07:00", "10:00")])
    first = solve(day, track_change_cost=10**6).plan.paths[key("up")][0]
    assert (first.section_track, first.departure_s) == (1, time_s("10:00"))


def test_single_line_working_runs_from_crossover_to_crossover():
    network = line("ABCD", B={"crossover": False})
    result = solve(
        day_of(network, [trip("up", "ABCD", "08:00")], [works("BC", 1, "07:00", "12:00")])
    )
    tracks = [(visit.track, visit.section_track) for visit in result.plan.paths[key("up")]]
    assert tracks == [(1, 2), (2, 2), (1, 1), (1, None)]


def test_a_closed_platform_sends_the_train_to_the_other():
    result = solve(day_of(line(), [UP], [works("B", 1, "07:00", "12:00")]))
    assert [visit.track for visit in result.plan.paths[key("up")]] == [1, 2, 1]
    assert result.figures.final_delay_s == 0


def test_a_train_is_cancelled_only_if_it_cannot_wait():
    day = day_of(line(), [UP], [works("AB", None, "07:00", "09:00")])
    assert solve(day, max_delay_s=3600).figures.final_delay_s == 3600
    assert solve(day, max_delay_s=3599).figures.cancelled_runs == 2


def test_the_vehicles_next_trip_waits_for_it():
    trips = [trip("out", "AB", "08:00", rotation="V"), trip("back", "BA", "08:15", rotation="V")]
    result = solve(day_of(line(), trips, [works("AB", 1, "07:00", "08:10")]), "retime")
    assert result.plan.paths[key("back")][0].departure_s == time_s("08:22")


@pytest.mark.parametrize(("depots", "lost"), [("", {"out", "back"}), ("B", {"back"})])
def test_a_cancellation_never_strands_the_vehicle(depots, lost):
    trips = [trip("out", "AB", "08:00", rotation="V"), trip("back", "BA", "08:15", rotation="V")]
    day = day_of(line(depots=depots), trips, [works("AB", None, "08:12", "12:00")])
    assert cancelled(solve(day, max_delay_s=600).plan) == lost


def test_a_train_that_the_works_do_not_reach_keeps_its_times_and_tracks():
    trips = [
        trip(f"{n}", "ABC"[:: 1 if n % 2 else -1], f"{6 + n}:00", reserve_s=60) for n in range(8)
    ]
    day = day_of(line(), trips, [works("AB", 1, "09:00", "10:00")])
    result = solve(day, objective=Objective.FINAL_DELAY)
    assert changed(day, result.plan) == {"3"}
    times = [visit[1:3] for visit in result.plan.paths[key("3")]]
    assert times == [visit[1:3] for visit in day.timetable[key("3")]]


@pytest.mark.parametrize("date", [DATE, NEXT_DAY])
def test_a_night_closure_moves_the_trains_of_both_service_days(date):
    trips = [
        trip("evening", "ABC", "23:10"),
        trip("owl", "ABC", "24:30"),
        trip("dawn", "ABC", "04:30"),
    ]
    day = day_of(line(), trips, [works("AB", 1, "23:00", "29:00")], date=date)
    plan = solve(day, "reroute").plan
    moved = {each for each, path in plan.paths.items() if path[0].section_track == 2}
    assert moved == {key("evening"), key("owl"), key("dawn", NEXT_DAY)}
    assert {each for each in plan.paths if each.date != date} <= moved


def test_the_night_in_which_the_clocks_go_forward_is_an_hour_shorter():
    saturday, zone = dt.date(2027, 3, 27), "Europe/Vienna"
    closure = works("AB", None, "23:00", "29:00", date=saturday, zone=zone)
    day = day_of(line(), [trip("dawn", "ABC", "04:50")], [closure], saturday, zone)
    departure_s = solve(day).plan.paths[key("dawn", saturday + dt.timedelta(1))][0].departure_s
    assert departure_s == time_s("28:00")
    assert f"{day.clock.moment(departure_s):%H:%M}" == "05:00"


def test_works_of_several_weeks_change_only_the_planned_days_trains():
    closure = works("AB", 1, "00:00", "500:00", date=DATE - dt.timedelta(7))
    assert list(solve(day_of(line(), [UP], [closure])).plan.paths) == [key("up")]


def test_trains_that_are_too_close_in_the_timetable_may_stay_so_on_the_other_track():
    trips = [UP, trip("close", "ABC", "08:01", dwell_s=60)]
    result = solve(day_of(line(), trips, [works("AB", 1, "07:00", "12:00")]), "reroute")
    assert (result.figures.changed_trips, result.figures.final_delay_s) == (2, 0)


def test_fractional_weights_give_exact_costs():
    day = day_of(line(), [replace(UP, weight=0.125)], [works("AB", None, "07:00", "08:01")])
    result = solve(day, objective=Objective.FINAL_DELAY)
    assert (result.cost, result.optimal) == (7.5, True)


def test_no_plan_names_the_works_the_trains_and_what_would_help():
    day = day_of(line(), [UP], [works("AB", 1, "07:00", "10:00")])
    assert solve(day, "retime", max_delay_s=600) == NoPlan(
        True,
        "No plan exists: up cannot get past W1 (track 1, Station A – Station B) with the measures "
        "permitted. There is a plan after permitting cancellations (cancel) or after permitting "
        "other tracks (reroute) or after permitting delays of more than 10 min.",
    )


def test_a_measure_that_does_not_help_is_not_advised():
    outcome = solve(
        day_of(line(), [UP], [works("AB", None, "07:00", "10:00")]), "retime", max_delay_s=60
    )
    assert "cancel" in outcome.explanation
    assert "reroute" not in outcome.explanation


def test_a_stopped_solve_keeps_its_best_plan_and_claims_no_proof():
    day = service_day(read(VIENNA_TABLES), DATE)
    result = replan(day, Settings(time_limit_s=600), watch=lambda progress: progress.cost is None)
    assert not result.optimal
    assert result.bound < result.cost


def test_trains_left_out_for_speed_are_avoided_and_spoil_no_proof(monkeypatch):
    monkeypatch.setattr(scope, "FREE_STAYS", 0)
    trips = [replace(UP, weight=9), trip("down", "CBA", "07:55")]
    day = day_of(line(), trips, [works("AB", 1, "07:00", "12:00")])
    result = solve(day, objective=Objective.FINAL_DELAY, time_limit_s=1)
    assert changed(day, result.plan) == {"up"}
    assert not result.optimal


def test_a_plan_that_breaks_a_rule_is_never_returned(monkeypatch):
    class Careless(Formulation):
        def plan(self, moved):
            return super().plan({})

    monkeypatch.setattr("planning.methods.dispatching.Formulation", Careless)
    with pytest.raises(RejectedPlanError, match="closed track"):
        solve(day_of(line(), [UP], [works("AB", 1, "07:00", "10:00")]))


@pytest.mark.parametrize("date", [DATE, NEXT_DAY])
def test_both_days_of_a_night_cancel_the_trip_that_would_strand_its_vehicle(date):
    trips = [trip("out", "AB", "22:40", rotation="V"), trip("back", "BA", "23:10", rotation="V")]
    day = day_of(line(), trips, [works("AB", None, "23:00", "29:00")], date=date)
    plan = solve(day, max_delay_s=3600).plan
    assert {each for each, path in plan.paths.items() if not path} == {key("out"), key("back")}


def test_a_vehicles_trips_long_before_the_works_keep_their_times_and_tracks():
    day = service_day(wendle_valley(DATE), DATE)
    plan = solve(
        day, objective=Objective.FINAL_DELAY, max_delay_s=3600, threads=1, iterations=1500
    ).plan
    early = [each for each in plan.paths if 0 < day.trains[each].end_s < time_s("08:30")]
    assert len(early) > 30
    assert [each for each in early if plan.paths[each] != day.timetable[each]] == []
