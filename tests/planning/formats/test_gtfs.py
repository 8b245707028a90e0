import datetime as dt

import pytest

from planning.errors import InputError
from planning.formats.cells import time_s, time_text
from planning.formats.inputs import read_railway
from planning.formats.sources import Source
from planning.railway.day import service_day
from tests.railways import changed, read, solve

# A line from west to east, 2 km from stop to stop. N lies off it, north of B.
STOPS = """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Alder,0.01,0,
B1,Birch,0.01,0.018,
B2,Birch,0.0101,0.018,
C,Cedar,0.01,0.036,
C1,Cedar up,0.01,0.036,C
C2,Cedar down,0.01,0.036,C
D,Dogwood,0.01,0.054,
N,Birch,0.03,0.018,
"""
UP, DOWN = "A B1 C1 D", "D C2 B2 A"


def feed(*trips, **files):
    """Each trip is its stops, start and minutes a hop, and perhaps its route and block."""
    trip_rows = ["trip_id,service_id,route_id,block_id"]
    times = ["trip_id,stop_sequence,stop_id,arrival_time,departure_time"]
    for number, (stops, start, minutes, *rest) in enumerate(trips):
        trip_rows.append(f"T{number},all,{','.join(rest or ['rail'])}")
        for index, stop in enumerate(stops.split()):
            at = time_text(time_s(start) + round(60 * minutes * index))
            at = "" if stop.endswith("?") else at
            times.append(f"T{number},{index},{stop.rstrip('?')},{at},{at}")
    files = {
        "agency": "agency_name,agency_timezone\nForest Rail,Europe/Vienna",
        "routes": "route_id,route_short_name,route_type\nrail,R,2\nbus,X,3\nsuburban,S,109",
        "calendar_dates": "service_id,date,exception_type\nall,20270301,1",
        "stops": STOPS,
        "trips": "\n".join(trip_rows),
        "stop_times": "\n".join(times),
    } | files
    return read_railway(Source.of_files({f"{n}.txt": text.encode() for n, text in files.items()}))


def tracks(imported):
    network = imported.railway.network
    return {network.name_of(each.place): each.tracks for each in network.sections}


def test_platforms_merge_by_parent_or_else_by_name_and_distance():
    railway = feed((UP, "08:00", 3), (DOWN, "09:00", 3), ("B2 N", "10:00", 3)).railway
    assert set(railway.network.station) == {"A", "B1", "C", "D", "N"}
    assert (railway.name, railway.timezone) == ("Forest Rail", "Europe/Vienna")


def test_an_express_passes_the_stations_that_it_skips():
    railway = feed((UP, "08:00", 3), ("A D", "09:00", 6)).railway
    assert len(railway.network.sections) == 3
    assert [(c.station, time_text(c.arrival_s), c.stops) for c in railway.trip["T1"].calls] == [
        ("A", "09:00:00", True),
        ("B1", "09:02:00", False),
        ("C", "09:04:00", False),
        ("D", "09:06:00", True),
    ]


def test_services_that_take_turns_at_the_stations_share_one_line():
    railway = feed(("A B1 D", "08:00", 4), ("A C1 D", "09:00", 4)).railway
    assert {trip.stations for trip in railway.trips} == {("A", "B1", "C", "D")}


def test_an_express_on_a_straight_line_stays_on_it_however_fast():
    assert len(feed((UP, "08:00", 20), ("A D", "09:00", 5)).railway.network.sections) == 3


def test_lines_side_by_side_stay_apart():
    railway = feed(("A B1 D", "08:00", 4), ("A N D", "09:00", 4)).railway
    assert len(railway.network.sections) == 4


def test_the_third_side_of_a_triangle_is_a_section_of_its_own():
    railway = feed(("A N", "08:00", 3), ("N C1", "09:00", 3), ("A C1", "10:00", 4)).railway
    assert railway.trip["T2"].stations == ("A", "C")


def test_a_line_has_two_tracks_if_trains_meet_between_stations():
    assert set(tracks(feed((UP, "08:00", 3), (DOWN, "08:00", 3))).values()) == {2}


def test_a_line_has_one_track_and_a_loop_if_trains_meet_only_at_a_station():
    imported = feed((UP, "08:00", 3), (DOWN, "08:03", 3))
    assert set(tracks(imported).values()) == {1}
    assert [each.tracks for each in imported.railway.network.stations] == [1, 1, 2, 1]


def test_regular_overtaking_on_a_section_means_four_tracks():
    hourly = [
        (("A B1", f"{h}:00", 6), ("A B1", f"{h}:02", 2), ("B1 A", f"{h}:00", 6))
        for h in range(6, 11)
    ]
    assert tracks(feed(*(trip for hour in hourly for trip in hour))) == {"Alder – Birch": 4}


def test_headways_and_reserves_come_from_the_timetable_and_are_marked_as_assumed():
    railway = feed(
        (UP, "08:00", 3), (UP, "08:02", 3), (UP, "09:00", 3.25), (UP, "10:00", 5)
    ).railway
    assert {each.headway_s for each in railway.network.sections} == {120}
    assert [trip.calls[1].min_run_s for trip in railway.trips] == [180, 180, 180, 270]
    assert all(each.assumed for each in railway.network.at.values())


def test_blocks_become_rotations_unless_their_trips_overlap():
    imported = feed(
        (UP, "08:00", 3, "rail", "good"),
        (DOWN, "08:13", 3, "rail", "good"),
        (UP, "10:00", 3, "rail", "bad"),
        (DOWN, "10:05", 3, "rail", "bad"),
    )
    assert [trip.rotation for trip in imported.railway.trips] == ["good", "good", "", ""]
    assert imported.railway.network.station["D"].turn_s == 240
    assert any("blocks bad" in note for note in imported.notes)


def test_buses_are_left_out_and_the_notes_say_so():
    imported = feed((UP, "08:00", 3, "suburban"), ("A N", "08:00", 9, "bus"))
    assert list(imported.railway.trip) == ["T0"]
    assert "N" not in imported.railway.network.station
    assert "Left out, because Turnout plans trains only: 1 bus trip." in imported.notes


def test_a_feed_of_buses_is_refused():
    with pytest.raises(InputError, match="no usable rail trips"):
        feed((UP, "08:00", 3, "bus"))


def test_blank_times_are_estimated():
    calls = feed(("A B1? C1? D", "08:00", 3)).railway.trips[0].calls
    assert [(call.arrival_s - calls[0].arrival_s, call.stops) for call in calls] == [
        (seconds, True) for seconds in (0, 180, 360, 540)
    ]


def test_frequencies_are_expanded():
    frequencies = "trip_id,start_time,end_time,headway_secs\nT0,06:00:00,07:00:00,1800"
    trips = feed((UP, "00:00", 3), frequencies=frequencies).railway.trips
    assert [(trip.id, time_text(trip.end_s)) for trip in trips] == [
        ("T0@06:00:00", "06:09:00"),
        ("T0@06:30:00", "06:39:00"),
    ]


@pytest.mark.parametrize(
    ("broken", "note"),
    [
        ((UP, "09:00", -3), "stop_times.txt, row 7: it goes back in time"),
        (("A Z", "09:00", 3), "stop_times.txt, row 7: there is no stop “Z”"),
        (("A", "09:00", 3), "trips.txt, row 3: it has fewer than two stop times"),
    ],
)
def test_a_broken_trip_is_set_aside_and_named(broken, note):
    imported = feed((UP, "08:00", 3), broken)
    assert list(imported.railway.trip) == ["T0"]
    assert f"Set aside trip T1: {note}." in imported.notes


def test_a_fault_outside_the_trips_refuses_the_feed():
    with pytest.raises(InputError, match=r"stops\.txt, row 2, column stop_lat: “north” is not"):
        feed((UP, "08:00", 3), stops=STOPS.replace("Alder,0.01", "Alder,north"))


@pytest.mark.parametrize(
    ("name", "date", "trips", "sections"),
    [
        ("caltrain.zip", "2023-09-25", 104, 29),
        ("path.zip", "2025-12-19", 942, 14),
        ("bart.zip", "2023-04-03", 1025, 50),
    ],
)
def test_real_feeds_load_and_do_not_change_without_works(public_data, name, date, trips, sections):
    railway = read(public_data / "gtfs" / name)
    day = service_day(railway, dt.date.fromisoformat(date))
    result = solve(day)
    assert (len(result.plan.paths), len(railway.network.sections)) == (trips, sections)
    assert (result.cost, changed(day, result.plan)) == (0, set())
