import json

import pytest

from tests.commands import rows, run
from tests.planning.formats.feeds import DOWN, UP, feed_files
from tests.railways import edit


@pytest.fixture
def blockade(tmp_path):
    """The words that name a feed, and its works."""
    starts = [f"{hour:02}:{minute:02}" for hour in (7, 8) for minute in (0, 20, 40)]
    (feed := tmp_path / "feed").mkdir()
    for name, text in feed_files(*((way, at, 4) for at in starts for way in (UP, DOWN))).items():
        (feed / name).write_bytes(text)
    table = tmp_path / "works.csv"
    table.write_text("id,from,to,start,end\nW1,Birch,Cedar,2027-03-01 05:00,2027-03-01 12:00\n")
    return feed, "--works", table


def test_auto_prints_the_pattern_and_writes_a_plan_that_verifies(blockade, tmp_path, capsys):
    (feed, *works), out = blockade, tmp_path / "out"
    assert run("solve", *blockade, "--out", out, "--auto") == 0
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["cancelled_trips"], summary["cancelled_runs"]) == (0, 12)
    assert capsys.readouterr().out.startswith("R line: trains turn at Birch and at Cedar from")
    assert len(rows(out / "buses.csv")) == summary["bus_trips"] == 12
    assert run("verify", feed, out, *works) == 0
    edit(out / "plan.csv", ",assumed-1\n", ",assumed-2\n")
    assert run("verify", feed, out, *works) == 1


def test_the_defaults_stay_and_say_what_turning_would_save(blockade, tmp_path, capsys):
    out = tmp_path / "out"
    assert run("solve", *blockade, "--out", out, "--max-delay", 30) == 0
    assert len(rows(out / "cancelled.csv")) == 12
    assert "could have kept all 12 cancelled trains running" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("option", "told"),
    [
        (("--max-delay", 5), "leave out --max-delay"),
        (("--restore", 30), "leave out --restore"),
        (("--allow", "retime"), "--allow takes only move"),
    ],
)
def test_auto_refuses_what_it_would_ignore(blockade, tmp_path, capsys, option, told):
    assert run("solve", *blockade, "--out", tmp_path / "out", "--auto", *option) == 2
    assert told in capsys.readouterr().err
