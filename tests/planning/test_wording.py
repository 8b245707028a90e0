import pytest

from planning.wording import duration, listed, time_of_day


@pytest.mark.parametrize(
    ("seconds", "words"), [(0, "0 s"), (390, "6 min 30 s"), (3600, "1 h"), (3725, "1 h 2 min")]
)
def test_a_duration_is_told_in_its_two_largest_units(seconds, words):
    assert duration(seconds) == words


def test_times_of_other_days_say_so():
    assert [time_of_day(s) for s in (-60, 30, 90000)] == [
        "23:59 (-1 d)",
        "00:00:30",
        "01:00 (+1 d)",
    ]


def test_long_lists_are_cut():
    assert [listed("A"), listed("ABC"), listed("ABCDE", 2)] == [
        "A",
        "A, B and C",
        "A, B and 3 more",
    ]
