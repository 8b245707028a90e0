"""Recovery: the Vienna case, the paper's 54 instances, the reduction, and PATH."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import ROOT, measure, print_table, public_data
from benchmarks.vienna import DATE, MINUTES, TABLES, instance
from planning.dispatch.search import compile_kernels
from planning.outcome import NoPlan, Progress
from planning.railway.gathering import service_day
from planning.recovery.headways import Headways
from planning.recovery.links import Links
from planning.recovery.model import RecoveryModel
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.network import EventNetwork
from planning.replan import replan
from planning.settings import Measure, Objective, Settings
from planning.trains import prepared

_ALL = ("--objective", "served", "--allow", "retime,reroute,cancel,turn")
_KEYS = ("cancelled_runs", "short_turns", "cost", "bound", "first_plan_s")


def run() -> None:
    header = (
        "Case",
        "Runs lost",
        "Short turns",
        "Cost",
        "Bound",
        "First plan, s",
        "Command, s",
        "MB",
    )
    print_table(header, _cases())
    print_table(("Table", "Reduced", "Legs", "Booleans", "Times", "Constraints"), _sizes())
    compile_kernels()
    header_of_paper = ("Table", "Minutes", "Runs", "Lost", "Bound", "First plan, s", "Proof, s")
    print_table(header_of_paper, (_solved(t, minutes) for t in TABLES for minutes in MINUTES))


def _cases() -> Iterator[list[object]]:
    options = [*_ALL, "--max-delay", "5", "--time-limit", "9"]
    measured = {"vienna-u6": measure(ROOT / "portal/demo/vienna-u6", options, ["--restore", "60"])}
    for name, track in ("PATH, one track", "1"), ("PATH, both tracks", ""):
        with tempfile.TemporaryDirectory() as folder:
            works = Path(folder) / "works.csv"
            closure = f"Grove Street,Journal Square,{track},2025-12-19 07:00,2025-12-19 09:00"
            works.write_text(f"id,from,to,track,start,end\nW1,{closure}\n")
            options = [*_ALL, "--max-delay", "10", "--time-limit", "58"]
            shared = ["--works", str(works), "--restore", "60"]
            measured[name] = measure(public_data() / "gtfs" / "path.zip", options, shared)
    for name, each in measured.items():
        yield [name, *(each.summary[key] for key in _KEYS), each.wall_s, each.memory_mb]


def _settings(table: int) -> Settings:
    """The paper's: its objective (1) has no penalties, and a train may be one cycle late."""
    cycle_s = 60 * TABLES[table][1]
    return Settings(
        Objective.SERVED, frozenset(Measure), cycle_s, 60, turn_penalty=0, depot_penalty=0
    )


def _sizes() -> Iterator[list[object]]:
    """Of the whole model for the 60-minute closures."""
    for table in TABLES:
        for reduce in False, True:
            settings = replace(_settings(table), reduce=reduce)
            day = prepared(service_day(instance(table, 60), DATE), settings)
            events = EventNetwork(day, settings)
            whole = Neighbourhood(events, events.outset(), events.open_legs, None)
            model = RecoveryModel(whole, Links(events), Headways(events), reduce).model.proto
            booleans = sum(max(each.domain) <= 1 for each in model.variables)
            counts = booleans, len(model.variables) - booleans, len(model.constraints)
            yield [table, "yes" if reduce else "no", len(events.open_legs), *counts]


def _solved(table: int, minutes: int) -> list[object]:
    """It stops at the proof: tidying the plan changes neither cost nor bound."""
    day, started = service_day(instance(table, minutes), DATE), time.monotonic()

    def until_proven(progress: Progress) -> bool:
        return progress.cost is None or progress.cost > progress.bound

    result = replan(day, _settings(table), watch=until_proven, started=started)
    if isinstance(result, NoPlan):
        return [table, minutes, "no plan", "", "", "", ""]
    assert result.day.recovery is not None
    runs = sum(
        result.day.recovery.restored_s(visit.departure_s) is not None
        for key, path in day.timetable.items()
        for visit in path[:-1]
        if key.date == DATE
    )
    proof_s = result.seconds if result.optimal else "none"
    return [table, minutes, runs, result.cost, result.bound, result.first_plan_s, proof_s]
