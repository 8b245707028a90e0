"""Small enough to work out on paper: each section is 10 km and takes 10 minutes."""

from dataclasses import replace

import pytest

from planning.comparison.causes import causes_of
from planning.comparison.changes import Comparison, Side, TrainChange
from planning.comparison.inputs import differences
from planning.comparison.occupations import clashes_of, platform_frame
from planning.comparison.reports import TABLES, Report
from planning.formats.cells import time_s
from planning.railway.gathering import service_day
from planning.settings import Objective
from tests.railways import CASES, DATE, day_of, key, line, read, solve, trip, works


def side_of(day, allow, **options):
    result = solve(day, allow, **options)
    return Side.of(result.day, result.plan)


@pytest.fixture(scope="module")
def side():
    """Train 1 would be 15 min late and is cancelled; 2 waits 4 min; 3 follows it, 2 min late."""
    trips = [
        trip(name, "ABC", start, line="Red", weight=2 if name == "2" else 1)
        for name, start in (("1", "07:49"), ("2", "08:00"), ("3", "08:04"))
    ]
    day = day_of(
        line(),
        [*trips, trip("4", "CBA", "09:00", line="Blue")],
        [works("AB", None, "07:30", "08:04")],
    )
    return side_of(day, "retime,cancel", max_delay_s=600)


@pytest.fixture(scope="module")
def report(side):
    return Report(
        Comparison(side.as_timetabled(), side),
        {own: cause.works for own, cause in causes_of(side).items()},
    )


def test_the_figures_count_trains_and_sum_their_delays(report):
    [figures] = report.figures.to_dict("records")
    assert figures == figures | {
        "trains": 4,
        "changed": 3,
        "cancelled": 1,
        "cancelled_km": 20,
        "retimed": 2,
        "late": 2,
    }
    assert figures == figures | {
        "total_delay_s": 360,
        "mean_delay_of_late_s": 180,
        "worst_delay_s": 240,
    }
    assert (figures["within_3_min"], figures["punctual_share"]) == (2 / 3, 1)


def test_delays_fall_into_bands_and_percentiles(report):
    assert {band: n for band, n in report.distribution.to_numpy() if n} == {"≤ 3": 1, "≤ 5": 1}
    assert report.percentiles["delay_s"].tolist() == [120, 240, 240, 240, 240, 240]


def test_delays_are_summed_by_line_hour_works_and_station(report):
    def rows(table):
        return table[[table.columns[0], "trains", "cancelled", "total_delay_s"]].to_numpy().tolist()

    assert rows(report.lines) == [["Blue", 1, 0, 0], ["Red", 3, 1, 360]]
    assert rows(report.hours) == [[7, 1, 1, 0], [8, 2, 0, 360], [9, 1, 0, 0]]
    assert rows(report.works) == [["W1", 3, 1, 360]]
    assert report.stations.iloc[0].tolist() == ["Station A", 4, 1, 0, 2, 360, 240]


def test_a_plan_without_trains_has_empty_tables():
    empty = side_of(day_of(line(), []), "retime")
    assert [len(Report(Comparison(empty, empty), {}).table(name)) for name in TABLES[3:]] == [0] * 5


def test_each_cause_leads_back_to_the_works(side):
    assert {own.trip: cause.text for own, cause in causes_of(side).items()} == {
        "1": "cancelled because of W1",
        "2": "held 4 min at Station A because of W1",
        "3": "held 2 min at Station A for 2, which is held 4 min at Station A because of W1",
    }


def test_a_train_that_gives_way_names_the_one_on_its_track():
    trips = [trip("101", "ABC", "08:00", weight=9), trip("202", "CBA", "08:07")]
    own = side_of(
        day_of(line(), trips, [works("BC", 1, "07:00", "10:00")]),
        "retime,reroute",
        objective=Objective.FINAL_DELAY,
    )
    assert causes_of(own)[key("202")] == (
        "held 15 min at Station C for 101, which uses track 2 because of W1",
        "W1",
    )
    [figures] = Report(Comparison(own.as_timetabled(), own), {}).figures.to_dict("records")
    assert (figures["route_changes"], figures["platform_changes"], figures["rerouted"]) == (1, 0, 1)


def test_a_delay_passes_on_with_the_vehicle():
    trips = [trip("1", "AB", "08:00", rotation="V"), trip("2", "BA", "08:15", rotation="V")]
    own = side_of(day_of(line(), trips, [works("AB", 1, "07:00", "08:10")]), "retime")
    assert causes_of(own)[key("2")].text.startswith(
        "held 7 min at Station B as its vehicle comes from 1, which"
    )


def test_no_train_is_late_because_of_its_vehicles_next_trip():
    starts = ("1", "AB", "08:00"), ("2", "BA", "08:15"), ("3", "AB", "08:30")
    closures = [works("AB", 1, "07:00", "08:10"), works("AB", 1, "08:25", "08:50", "W2")]
    own = side_of(
        day_of(line(), [trip(*each, rotation="V") for each in starts], closures), "retime"
    )
    assert "as its vehicle comes from 1" in causes_of(own)[key("2")].text


def test_the_bare_timetable_clashes_with_the_works(side):
    assert [(each.train.trip, each.time_s) for each in clashes_of(side)] == [
        ("1", time_s("07:49")),
        ("2", time_s("08:00")),
    ]


def test_platforms_tell_changed_stays_from_others(side):
    stays = platform_frame(side, "B").query("0 <= start_s < 86400").sort_values("start_s")
    assert stays[["name", "kind"]].to_numpy().tolist() == [
        ["2", "changed"],
        ["3", "changed"],
        ["4", "unchanged"],
    ]


def test_inputs_are_compared_by_subject():
    before = read(CASES / "two-trains")
    after = replace(before, works=(), trips=(replace(before.trips[0], weight=5), before.trips[1]))
    assert list(map(str, differences(before, after))) == [
        "Works: 1 gone (W1, track 1, Birch – Cedar)",
        "Trips: 1 changed (101)",
    ]


def test_a_train_that_only_arrives_later_on_its_way_counts_as_retimed(side):
    first, middle, last = before = side.timetable.paths[key("4")]
    after = first, middle._replace(arrival_s=middle.arrival_s - 30), last
    assert TrainChange(side.railway.trip["4"], 0, before, after).is_retimed


def test_a_train_that_is_held_for_its_own_change_of_track_is_named():
    day = service_day(read(CASES / "two-trains"), DATE)
    causes = causes_of(side_of(day, "retime,reroute", objective=Objective.FINAL_DELAY))
    assert "for 202, as 101 itself uses track 2 because of W1" in causes[key("101")].text
