"""The worker's side of a run: it watches a child process, which solves."""

import logging
import subprocess
import tempfile
import time

from django.utils import timezone
from huey import crontab
from huey.contrib.djhuey import db_periodic_task, db_task

from planning.wording import duration
from portal.runs.models import Run
from portal.runs.queue import claim, recover
from portal.site.processes import end, start_command

logger = logging.getLogger(__name__)

_HEARTBEAT_S = 2
# Beyond its time limit a solver gets this long, to read, compile and store a large railway.
OVERTIME_S = 300
_LOG_CHARACTERS = 20_000


@db_task()  # type: ignore[untyped-decorator]
def perform_run(run_id: int) -> None:
    run = claim(run_id)
    if run is None:
        return
    logger.info("Run %s: planning %s", run.pk, run.date)
    with tempfile.TemporaryFile() as output:
        solver = start_command("solve_run", str(run.pk), str(run.attempt), output=output)
        try:
            cause = _wait(run, solver)
        finally:
            end(solver)
        output.seek(0)
        log = output.read().decode(errors="replace")[-_LOG_CHARACTERS:]
    Run.objects.filter(pk=run.pk).update(log=log)
    # A solver that stored its result has finished the run itself.
    if run.finish(Run.State.FAILED, cause):
        logger.error("Run %s: %s\n%s", run.pk, cause, log)


@db_periodic_task(crontab())  # type: ignore[untyped-decorator]
def sweep() -> None:
    """Huey forgets a task once a worker takes it, so lost runs are found by their rows."""
    for run_id in recover():
        perform_run(run_id)


def _wait(run: Run, solver: "subprocess.Popen[bytes]") -> str:
    """Returns why the run failed, in case it has no result."""
    longest_s = run.settings.time_limit_s + OVERTIME_S
    deadline = time.monotonic() + longest_s
    while time.monotonic() < deadline:
        try:
            status = solver.wait(_HEARTBEAT_S)
        except subprocess.TimeoutExpired:
            if not run.update_own_attempt(heartbeat_at=timezone.now()):
                break
        else:
            how = f"was killed by signal {-status}" if status < 0 else "crashed"
            return f"The solver {how}. No plan was stored."
    return f"The solver had not finished after {duration(longest_s)}. No plan was stored."
