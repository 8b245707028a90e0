import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planning.errors import InvalidValueError
from planning.formats import cells


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (cells.time_s, "7:05", 25500),
        (cells.time_s, "86:52:01", 312721),
        (cells.time_s, "12:30 AM", 1800),
        (cells.time_s, "1:30:00 pm", 48600),
        (cells.whole, "2.0", 2),
        (cells.number, "0,73", 0.73),
        (cells.flag, "JA", True),
        (cells.date, "01.03.2027", dt.date(2027, 3, 1)),
        (cells.date, "1 March 2027", dt.date(2027, 3, 1)),
        (cells.date, "46447", dt.date(2027, 3, 1)),
        (cells.date, "20270301", dt.date(2027, 3, 1)),
        (cells.date, "3/25/2027", dt.date(2027, 3, 25)),
        (cells.date, "25/03/2027", dt.date(2027, 3, 25)),
    ],
)
def test_values_as_people_write_them(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "cause"),
    [
        (cells.time_s, "8:61", "not a time"),
        (cells.whole, "1.5", "not a whole number"),
        (cells.whole, "1.000", "decimals or thousands"),
        (cells.number, "nan", "not a number"),
        (cells.date, "03/04/2027", "2027-04-03 or 2027-03-04"),
        (cells.date, "2027-02-30", "no date"),
    ],
)
def test_doubtful_values_are_refused(parse, text, cause):
    with pytest.raises(InvalidValueError, match=cause):
        parse(text)


def test_the_hour_that_comes_twice_needs_an_offset_and_keeps_it():
    with pytest.raises(InvalidValueError, match="the clocks change"):
        cells.moment("2027-10-31 02:30", "Europe/Vienna")
    for text in "2027-10-31 02:30+02:00", "2027-10-31 02:30+01:00":
        assert cells.moment_text(cells.moment(text, "Europe/Vienna")) == text


@pytest.mark.parametrize(
    ("text", "hour"), [("46447.4166666667", 10), ("46447,25", 6), ("46447", 0)]
)
def test_a_spreadsheet_s_count_of_days_is_a_local_time(text, hour):
    assert cells.moment_text(cells.moment(text, "Europe/Vienna")) == f"2027-03-01 {hour:02}:00"


def test_24_00_is_the_next_midnight():
    assert cells.moment_text(cells.moment("01.03.2027 24:00", "UTC")) == "2027-03-02 00:00"


@given(st.text("=+-@'a1"))
def test_shielded_text_is_no_formula_and_comes_back_whole(text):
    assert cells.shielded(text)[:1] not in set("=+-@")
    assert cells.unshielded(cells.shielded(text)) == text
