"""Closures on the cases with known answers, and on real timetables."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Measurement, measure, print_table, public_data

_FINAL_DELAY = ("--objective", "final-delay", "--allow", "retime,reroute", "--time-limit", "10")
_CASES = ("two-trains", "main-line-4-points-10h", "main-line-5-points-18h")
# The feed, its closure as a row of the works table, and the time limit.
_CLOSURES = (
    ("caltrain", "Belmont,San Carlos,1,2023-09-25 07:00,2023-09-25 10:00", 10),
    ("path", "Grove Street,Journal Square,1,2025-12-19 07:00,2025-12-19 09:00", 20),
    ("bart", "Fruitvale,Coliseum,1,2023-04-03 10:00,2023-04-03 14:00", 9),
    ("nyc-subway", "L08,L10,1,2018-06-25 10:00,2018-06-25 14:00", 28),
)
_HEADER = ("Railway", "Cost", "Bound", "Changed", "Cancelled", "First plan, s", "Command, s", "MB")


def run() -> None:
    print_table(_HEADER, (_row(name, each) for name, each in _measurements()))


def _measurements() -> Iterator[tuple[str, Measurement]]:
    for case in _CASES:
        yield case, measure(ROOT / "tests" / "cases" / case, _FINAL_DELAY)
    vienna = ROOT / "portal" / "demo" / "vienna-u6"
    yield vienna.name, measure(vienna, ["--max-delay", "60", "--time-limit", "20"])
    for feed, closure, limit_s in _CLOSURES:
        with tempfile.TemporaryDirectory() as folder:
            works = Path(folder) / "works.csv"
            works.write_text(f"id,from,to,track,start,end\nW1,{closure}\n")
            options = ["--max-delay", "60", "--time-limit", str(limit_s)]
            yield (
                feed,
                measure(public_data() / "gtfs" / f"{feed}.zip", options, ["--works", str(works)]),
            )


def _row(name: str, measured: Measurement) -> list[object]:
    keys = "cost", "bound", "changed_trips", "cancelled_trips", "first_plan_s"
    return [name, *(measured.summary[key] for key in keys), measured.wall_s, measured.memory_mb]
