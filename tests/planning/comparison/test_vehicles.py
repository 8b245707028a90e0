"""Sheets and charts for assumed and spare vehicles."""

from dataclasses import replace

import pytest

from planning.comparison.changes import Comparison, Side
from planning.comparison.corridors import corridors_of
from planning.comparison.occupations import platform_frame
from planning.comparison.rotations import bar_frame, daily_change, differing
from planning.comparison.turns import turn_frame
from planning.comparison.vehicles import vehicle_days
from planning.formats.cells import time_s
from planning.formats.plan_files import vehicle_rows
from planning.railway.assumed_rotations import with_assumed_rotations
from planning.railway.railway import Railway
from planning.railway.workings import Part
from tests.planning.random_railways import ONE_DAY
from tests.planning.recovery.metros import metro_day, to_and_fro
from tests.planning.rotation.shuttles import empty_run, split
from tests.railways import DATE, key, line, works

TRIPS = tuple(replace(each, rotation="") for each in to_and_fro("V", "ABCD", "08:00", 2, 600))
CLOSED = Railway(
    "Metro", "UTC", line("ABCD"), TRIPS, (ONE_DAY,), (works("BC", None, "00:00", "24:00"),)
)


@pytest.fixture(scope="module")
def side():
    day, plan = split(CLOSED, "B", "C")
    back = empty_run("back", "assumed-spare-1", "CBA", time_s("24:10"))
    dates = {"there": DATE, "back": DATE}
    return Side.of(day, replace(plan, empty_runs=(*plan.empty_runs, back), empty_run_dates=dates))


def sheets(side):
    return {d.vehicle.name: [each.text for each in d.instructions] for d in vehicle_days(side)}


def sheet(day, *parts):
    """Of the day's only vehicle, with these visits and calls for each of its trains."""
    [own] = vehicle_days(Side.of(day, day.plan_with({})))
    new = [Part(old.train, *part) for old, part in zip(own.parts, parts, strict=True)]
    return [each.text for each in replace(own, parts=new).instructions]


def assumed_day(trips=TRIPS):
    return with_assumed_rotations(metro_day(line("ABCD"), trips, []))


def test_a_spares_sheet_has_its_empty_runs(side):
    assert sheets(side)["assumed-spare-1"] == [
        "Starts its day at Station A, as a spare that is assumed to be there.",
        "Run empty from Station A to Station C at 23:00 (-1 d), from track 1. "
        "Arrive on track 1 at 23:20 (-1 d).",
        "Enter service as V.0 to Station D, at 08:06 from track 1.",
        "V.1 ends here, on track 2.",
        "Run empty from Station C to Station A at 00:10 (+1 d), from track 1. "
        "Arrive on track 1 at 00:30 (+1 d).",
        "Leave service for the day.",
    ]


def test_assumed_vehicles_and_spares_are_listed_and_neither_is_a_reserve(side):
    assert [(d.is_spare, d.is_reserve, d.empty_runs) for d in vehicle_days(side)] == [
        (False, False, 0),
        (True, False, 2),
    ]
    assert [row[1:] for row in vehicle_rows(side)] == [
        ("assumed-1", "assumed-1", "V.1", "A"),
        ("assumed-spare-1", "", "", "A"),
    ]
    assert "Go to the assumed depot" in sheets(side)["assumed-1"][0]


def test_a_vehicle_is_told_where_it_was_put_before_the_works():
    day = assumed_day()
    own = sheets(Side.of(day, day.plan_with({key("V.0"): ()})))["assumed-1"]
    assert own[0] == "Starts its day at Station D, where it was put before the works."


def test_a_vehicle_stands_on_its_track_after_an_extra_stop():
    def express(trip):
        first, *between, last = trip.calls
        return replace(trip, calls=(first, *(c._replace(stops=False) for c in between), last))

    day = assumed_day([express(each) for each in TRIPS])
    paths = day.timetable[key("V.0")], day.timetable[key("V.1")]
    end = paths[0][1]._replace(section_track=None, vehicle="")
    start = paths[1][2]._replace(track=1)
    first, second = sheet(day, ((paths[0][0], end), [0, 1]), ((start, paths[1][3]), [2, 3]))
    assert first.startswith("V.0 ends here with an extra stop, on track 1. Turn back as V.1")
    assert "This is an extra stop for it." in first
    assert second == "Stand on track 1 until 08:24."


def test_a_diverted_train_names_the_stops_that_it_leaves_out():
    day = assumed_day()
    a, _, c, d = day.timetable[key("V.0")]
    assert sheet(day, ((a, c, d), [0, 2, 3]), (day.timetable[key("V.1")], [0, 1, 2, 3])) == [
        "Run V.0 directly to Station C, track 1. It does not call at Station B."
    ]


def test_the_gantt_chart_has_a_bar_for_each_part_and_each_empty_run(side):
    change = daily_change(side)
    bars = bar_frame(change.after, side.railway.network, differing(change), change.changed)
    spare = bars[(bars["row"] == "assumed-spare-1") & (bars["kind"] != "start")]
    assert spare[["kind", "name", "km"]].to_numpy().tolist() == [
        ["empty run", "", 20],
        ["trip", "V.0", 0],
        ["trip", "V.1", 0],
        ["empty run", "", 20],
    ]
    assert set(bars["units"]) == {1}
    assert bars[bars["kind"] == "changed"]["row"].tolist() == ["assumed-1"]


def test_the_platform_chart_names_the_vehicle_of_an_empty_run_once(side):
    stays = platform_frame(side, "B")
    assert stays["name"].tolist().count("assumed-spare-1 empty") == 2


def test_the_diagram_shows_where_empty_runs_meet_trains(side):
    turns = turn_frame(side, corridors_of(Comparison(side.as_timetabled(), side))[0])
    at_c = turns[turns["station"] == "Station C"]
    assert at_c[["role", "arrives_as", "leaves_as"]].to_numpy().tolist() == [
        ["depot", "an empty run", "V.0"],
        ["depot", "V.1", "an empty run"],
    ]
