"""The process in which a worker's jobs are done, so that a crash costs only the job.

It is kept from job to job, because loading the solvers takes seconds.
"""

import os
import select
import subprocess
import tempfile

from portal.runs.models import Job
from portal.site.processes import end, start_command

READY, SPENT = b"r", b"s"  # what it answers after a job
_LOG_BYTES = 20_000


class Child:
    def __init__(self) -> None:
        self._log, self._log_start = tempfile.TemporaryFile(), 0  # noqa: SIM115
        self._process = start_command("perform_jobs", stdout=subprocess.PIPE, stderr=self._log)
        self._is_ready = True

    @property
    def is_ready(self) -> bool:
        return self._is_ready and self._process.poll() is None

    def give(self, job: Job) -> None:
        assert self._process.stdin is not None
        self._is_ready = False
        os.write(
            self._process.stdin.fileno(), f"{job._meta.label} {job.pk} {job.attempt}\n".encode()
        )

    def has_answered(self, within_s: float) -> bool:
        """Or has died."""
        assert self._process.stdout is not None
        if not select.select([self._process.stdout], [], [], within_s)[0]:
            return False
        self._is_ready = os.read(self._process.stdout.fileno(), 1) == READY
        return True

    def new_output(self) -> str:
        size = os.fstat(self._log.fileno()).st_size
        start, self._log_start = max(self._log_start, size - _LOG_BYTES), size
        return (
            os.pread(self._log.fileno(), size - start, start)
            .decode(errors="replace")
            .replace("\0", "")
        )

    def end(self) -> int:
        end(self._process)
        return self._process.returncode


_kept: list[Child] = []


def ready_child() -> Child:
    if _kept and not _kept[0].is_ready:
        _kept.pop().end()
    if not _kept:
        _kept.append(Child())
    return _kept[0]
