"""Turnout's real processes, for benchmarks and for the tests that need them."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from benchmarks.measure import ROOT

Found = TypeVar("Found")


def wait_for(
    condition: Callable[[], Found | None], seconds: float = 180, pause_s: float = 0.05
) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not so after {seconds} s")
        time.sleep(pause_s)
    return found


def children_of(pid: int) -> list[int]:
    """On Linux."""
    return [
        int(each)
        for file in Path(f"/proc/{pid}/task").glob("*/children")
        for each in file.read_text().split()
    ]


class Process:
    """A command of manage.py. Its children end with it."""

    def __init__(self, *words: object, environment: Mapping[str, str] | None = None) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        command = [sys.executable, str(ROOT / "manage.py"), *map(str, words)]
        self.popen = subprocess.Popen(
            command,
            env=os.environ | dict(environment or {}),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
        )

    @property
    def output(self) -> str:
        return os.pread(self._log.fileno(), 2**24, 0).decode(errors="replace")

    def said(self, pattern: str) -> str:
        """Waits until it has."""
        wait_for(lambda: re.search(pattern, self.output) or self.popen.poll() is not None, 600)
        if not (found := re.search(pattern, self.output)):
            raise ChildProcessError(self.output)
        return found[0]

    @property
    def address(self) -> str:
        return self.said(r"http://\S+(?=/\n)")

    def finished(self) -> str:
        if self.popen.wait(600):
            raise ChildProcessError(self.output)
        return self.output

    def end(self) -> None:
        self.popen.kill()
        self.popen.wait()
        self._log.close()
