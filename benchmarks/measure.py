"""Run `solve` as a user would, and `verify` on what it wrote."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
_MANAGE = (sys.executable, str(ROOT / "manage.py"))


@dataclass(frozen=True)
class Measurement:
    summary: dict[str, Any]
    wall_s: float
    memory_mb: int
    files: dict[str, str]  # the tables that it wrote

    @property
    def plan_csv(self) -> str:
        """Blank for DISPLIB."""
        return self.files.get("plan.csv", "")


def public_data() -> Path:
    if "TURNOUT_DATA" not in os.environ:
        sys.exit("Set TURNOUT_DATA to the folder of public data.")
    return Path(os.environ["TURNOUT_DATA"])


def measure(
    source: Path, options: Sequence[str], shared: Sequence[str] = (), command: str = "solve"
) -> Measurement:
    """`shared` are the options that `verify` needs too. `rotate` checks its own result."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        started = time.monotonic()
        words = [*_MANAGE, command, str(source), "--out", out, *options, *shared]
        with subprocess.Popen(words, stdout=log, stderr=log) as solver:
            _, status, usage = os.wait4(solver.pid, 0)
        wall_s = time.monotonic() - started
        check = [*_MANAGE, "verify", str(source), out, *shared]
        if status or (command == "solve" and subprocess.call(check, stdout=log, stderr=log)):
            log.seek(0)
            sys.exit(f"{source.name} has no valid plan:\n{log.read()}")
        summary = json.loads((Path(out) / "summary.json").read_text())
        files = {path.name: path.read_text() for path in Path(out).glob("*.csv")}
    return Measurement(summary, wall_s, usage.ru_maxrss // 1024, files)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def show(cells: Iterable[object]) -> None:
        texts = (
            f"{c:,.1f}" if isinstance(c, float) else f"{c:,}" if isinstance(c, int) else c
            for c in cells
        )
        print("|", " | ".join(map(str, texts)), "|", flush=True)

    show(header)
    print("|---" * len(header) + "|")
    for row in rows:
        show(row)
    print()
