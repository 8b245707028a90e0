import json
import shutil

import pytest

from tests.commands import rows, run
from tests.railways import CASES, edit

INTERCITY = pytest.mark.parametrize("tables", ["intercity"], indirect=True)
# Two depots and three trips. Trip 1 can be followed by trip 3, and each depot has one vehicle.
MATRIX = "2 3 1 1\n-1 -1 10 30 30\n-1 -1 30 10 30\n10 30 -1 -1 1\n30 10 -1 -1 9\n10 30 -1 -1 -1\n"


def summary(out):
    return json.loads((out / "summary.json").read_text())


def test_a_matrix_is_scheduled(tmp_path):
    (tmp_path / "m.inp").write_text(MATRIX)
    assert run("rotate", tmp_path / "m.inp", "--out", tmp_path / "out") == 0
    found = {
        (row["trip"], row["position"], row["depot"]) for row in rows(tmp_path / "out/rotations.csv")
    }
    assert found == {("1", "1", "1"), ("3", "2", "1"), ("2", "1", "2")}
    assert (
        summary(tmp_path / "out").items()
        >= {"status": "optimal", "cost": 41, "vehicles": 2}.items()
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATRIX[:-4], "need 27 more numbers"),
        (MATRIX.replace("9", "x"), "“x” is not a whole number"),
    ],
)
def test_a_broken_matrix_names_its_fault(tmp_path, capsys, text, cause):
    (tmp_path / "m.inp").write_text(text)
    assert run("rotate", tmp_path / "m.inp", "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err


def test_a_public_matrix_gets_its_known_optimum(public_data, tmp_path):
    known = dict(
        line.split(",") for line in (public_data / "mdvsp/optimum.csv").read_text().split()
    )
    assert run("rotate", public_data / "mdvsp/n50m4s0.inp", "--out", tmp_path) == 0
    assert summary(tmp_path)["cost"] == summary(tmp_path)["bound"] == int(known["n50m4s0"])


def test_real_blocks_stay_as_they_are(public_data, tmp_path):
    assert (
        run("rotate", public_data / "gtfs/path.zip", "--date", "2025-12-19", "--out", tmp_path) == 0
    )
    assert summary(tmp_path).items() >= {"status": "optimal", "changed_connections": 0}.items()


@INTERCITY
def test_a_weeks_rotations_can_be_read_back_as_the_reference(tables, tmp_path):
    out = tmp_path / "out"
    (tables / "works.csv").unlink()
    assert run("rotate", tables, "--out", out, "--week", "--from-scratch", "--time-limit", "1") == 0
    shutil.copy(out / "rotations.csv", tables / "rotation_trips.csv")
    (tables / "rotations.csv").unlink()
    assert run("rotate", tables, "--out", out, "--date", "2027-03-06") == 0
    assert summary(out).items() >= {"cost": 0, "vehicles": 2}.items()


def test_too_small_a_fleet_is_an_invalid_plan_that_names_its_trips(tmp_path, capsys):
    options = "--date", "2027-03-03", "--fleet", "IC=1"
    assert run("rotate", CASES / "intercity", "--out", tmp_path, *options) == 1
    assert "No vehicle is left for 2 trips" in capsys.readouterr().err
    assert len(summary(tmp_path)["uncovered"]) == 2


def test_solve_writes_rotations_and_empty_runs_that_verify_accepts(tmp_path):
    assert run("solve", CASES / "intercity", "--out", tmp_path, "--max-delay", "5") == 0
    assert [row["station"] for row in rows(tmp_path / "empty_runs.csv")] == ["A", "B", "C"]
    assert {row["rotation"] for row in rows(tmp_path / "rotations.csv")} == {"R1", "R2"}
    assert run("verify", CASES / "intercity", tmp_path) == 0


@INTERCITY
@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("rotation_trips", "R1,1,1,", "R1,1,9,", "there is no trip “9”"),
        ("rotation_trips", "R2,1,3,", "R2,1,1,", "another row has place 1"),
        ("rotation_trips", "R1,1,1,forward", "R1,1,1,up", "“up” is not among"),
        ("workshops", "A,IC", "A,ICE", "there is no fleet “ICE”"),
        ("fleets", "IC,2", "I+C,2", "fleets.csv, row 2"),
    ],
)
def test_faults_in_the_tables_are_named(tables, tmp_path, capsys, table, old, new, cause):
    edit(tables / f"{table}.csv", old, new)
    assert run("rotate", tables, "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err
