import json
import os
import subprocess
import sys
from itertools import pairwise

import pytest

from tests.commands import rows, run
from tests.railways import CASES, ROOT, edit

FINAL_DELAY = ("--objective", "final-delay", "--allow", "retime,reroute")
WORKS_HEADER = "id,from,to,track,start,end,duration_min\n"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_solve_writes_the_plan_files_and_needs_no_database(tables, out, tmp_path):
    home = tmp_path / "home"
    command = [sys.executable, ROOT / "manage.py", "solve", tables, "--out", out, *FINAL_DELAY]
    subprocess.run(command, check=True, env=os.environ | {"TURNOUT_HOME": str(home)})
    assert not home.exists()
    assert (out / "plan.csv").read_text().splitlines()[:5] == [
        "date,trip,station,arrival,departure,track,section_track,vehicle",
        "2027-03-01,101,A,,08:00:00,1,1,",
        "2027-03-01,101,B,08:10:00,08:25:00,1,2,",
        "2027-03-01,101,C,08:35:00,08:36:00,1,1,",
        "2027-03-01,101,D,08:46:00,,1,,",
    ]
    assert (out / "works.csv").read_text() == "id,start,end\nW1,2027-03-01 07:00,2027-03-01 10:00\n"
    summary = json.loads((out / "summary.json").read_text())
    expected = {"status": "optimal", "cost": 840, "bound": 840, "final_delay_s": 840}
    assert summary | expected | {"changed_trips": 1, "cancelled_runs": 0} == summary
    assert 0 < summary["first_plan_s"] <= summary["seconds"]
    assert run("verify", tables, out) == 0


def test_verify_names_what_a_tampered_plan_breaks(tables, out, capsys):
    run("solve", tables, "--out", out, *FINAL_DELAY)
    edit(out / "plan.csv", "08:25:00,1,2", "08:25:00,1,1")
    assert run("verify", tables, out) == 1
    told = capsys.readouterr().out
    assert "closed track: 101 at Birch – Cedar, 08:25: track 1 is closed for W1" in told


def test_verify_needs_only_the_plan_itself(tables, out):
    run("solve", tables, "--out", out)
    for name in "summary.json", "works.csv", "cancelled.csv":
        (out / name).unlink()
    assert run("verify", tables, out) == 0


def test_other_works_replace_the_inputs_own(tables, out, tmp_path):
    (tmp_path / "none.csv").write_text(WORKS_HEADER)
    assert (
        run("solve", tables, "--out", out, "--works", tmp_path / "none.csv", "--date", "2027-03-01")
        == 0
    )
    assert json.loads((out / "summary.json").read_text())["changed_trips"] == 0
    assert run("verify", tables, out, "--works", tmp_path / "none.csv") == 0
    assert run("verify", tables, out) == 1


def test_a_cancelled_train_of_the_next_day_is_recorded(tables, out):
    edit(
        tables / "works.csv",
        "1,2027-03-01 07:00,2027-03-01 10:00",
        ",2027-03-01 23:00,2027-03-02 12:00",
    )
    assert run("solve", tables, "--out", out, "--max-delay", "10") == 0
    assert rows(out / "cancelled.csv") == [
        {"date": "2027-03-02", "trip": t} for t in ("101", "202")
    ]
    assert run("verify", tables, out) == 0
    (out / "cancelled.csv").unlink()
    assert run("verify", tables, out) == 1


def test_works_with_a_duration_start_as_early_as_they_may(out):
    assert run("solve", CASES / "movable-works", "--out", out, "--time-limit", "1") == 0
    assert rows(out / "works.csv") == [
        {"id": "W1", "start": "2027-03-01 06:00", "end": "2027-03-01 06:40"}
    ]


def test_text_that_looks_like_a_formula_stays_text(tables, out):
    for name in "trips", "stop_times":
        edit(tables / f"{name}.csv", "101", "=1+1")
    run("solve", tables, "--out", out)
    assert rows(out / "plan.csv")[0]["trip"] == "'=1+1"
    assert run("verify", tables, out) == 0


def test_no_plan_is_status_1_and_writes_nothing(tables, out, capsys):
    assert run("solve", tables, "--out", out, "--allow", "retime", "--max-delay", "5") == 1
    assert "No plan exists: 101 cannot get past W1" in capsys.readouterr().err
    assert list(out.iterdir()) == []


def test_bad_input_is_status_2_and_writes_nothing(tables, out, capsys):
    edit(tables / "stop_times.csv", "08:10:00", "ten past")
    assert run("solve", tables, "--out", out) == 2
    assert (
        "stop_times.csv, row 3, column arrival: “ten past” is not a time" in capsys.readouterr().err
    )
    assert not out.exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "nowhere", "--out", "out"], "nowhere: cannot be read"),
        (["solve", "railway/trips.csv", "--out", "out"], "neither a GTFS feed"),
        (["solve", "railway", "--out", "railway"], "would overwrite the input's"),
        (["solve", "railway", "--out", "railway/trips.csv"], "cannot be written"),
        (["solve", "railway", "--out", "out", "--time-limit", "0"], "time limit must be above 0"),
        (["verify", "railway", "railway"], "there is no plan.csv"),
    ],
)
def test_wrong_arguments_are_bad_input(tables, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tables.parent)
    assert run(*words) == 2
    assert cause in capsys.readouterr().err


def test_a_night_closure_on_caltrain_holds_for_both_service_days(public_data, out, tmp_path):
    feed, works = public_data / "gtfs" / "caltrain.zip", tmp_path / "night.csv"
    works.write_text(WORKS_HEADER + "N,Bayshore,22nd Street,,2023-09-25 23:00,2023-09-26 05:00,\n")
    assert run("solve", feed, "--out", out, "--works", works, "--max-delay", "60") == 0
    assert run("verify", feed, out, "--works", works) == 0
    plan = rows(out / "plan.csv")
    crossings = [
        (left["date"], left["departure"], reached["arrival"])
        for left, reached in pairwise(plan)
        if left["section_track"]
        and {left["station"], reached["station"]} == {"bayshore", "22nd_street"}
    ]
    assert max(end for date, _, end in crossings if date == "2023-09-25") <= "23:00:00"
    assert min(start for date, start, _ in crossings if date == "2023-09-26") == "05:00:00"
    assert rows(out / "cancelled.csv")


def test_verify_counts_trains_without_rows_as_cancelled(tables, out, capsys):
    run("solve", tables, "--out", out)
    (out / "plan.csv").write_text((out / "plan.csv").read_text().splitlines()[0])
    assert run("verify", tables, out) == 0
    assert "2 of 2 trains changed, 2 cancelled" in capsys.readouterr().out


def test_replanning_from_an_earlier_plan(tables, out, tmp_path):
    run("solve", tables, "--out", tmp_path / "first", *FINAL_DELAY)
    edit(tables / "works.csv", "10:00", "08:15")
    now = "--from", "08:20", "--previous", tmp_path / "first"
    assert run("solve", tables, "--out", out, *now) == 0
    assert rows(out / "plan.csv")[1]["departure"] == "08:20:00"
    assert run("verify", tables, out, *now) == 0
    assert run("verify", tables, tmp_path / "first", "--from", "08:20") == 1
