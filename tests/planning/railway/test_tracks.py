from dataclasses import replace

from tests.railways import day_of, key, line, trip


def tracks(day, name):
    return [(visit.track, visit.section_track) for visit in day.timetable[key(name)]]


def test_odd_tracks_run_forward_and_even_ones_back():
    day = day_of(line(), [trip("up", "ABC", "08:00"), trip("down", "CBA", "09:00")])
    assert tracks(day, "up") == [(1, 1), (1, 1), (1, None)]
    assert tracks(day, "down") == [(2, 2), (2, 2), (2, None)]


def test_an_overtaking_train_takes_the_next_track_on_its_side():
    trips = [trip("slow", "AB", "08:00"), trip("fast", "AB", "08:03", run_s=200)]
    assert tracks(day_of(line("AB", tracks=4), trips), "fast")[0] == (1, 3)


def test_a_train_passes_a_standing_one_on_the_other_platform():
    trips = [trip("slow", "ABC", "08:00", dwell_s=600), trip("fast", "ABC", "08:04", dwell_s=0)]
    assert tracks(day_of(line(), trips), "fast") == [(1, 1), (2, 1), (1, None)]


def test_a_vehicle_leaves_from_the_track_on_which_it_arrived():
    trips = [trip("out", "AB", "08:00", rotation="V"), trip("back", "BA", "08:15", rotation="V")]
    assert tracks(day_of(line(), trips), "back")[0] == (1, 2)


def test_tracks_that_the_timetable_names_are_kept():
    up = trip("up", "AB", "08:00")
    up = replace(up, calls=(up.calls[0]._replace(track=2, section_track=2), up.calls[1]))
    assert tracks(day_of(line(), [up]), "up") == [(2, 2), (1, None)]
