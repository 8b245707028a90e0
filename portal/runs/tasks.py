"""The worker's side of a job: it watches a child process, which does the work."""

import datetime as dt
import logging
import subprocess
import tempfile
import time

from django.apps import apps
from django.conf import settings as site
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from huey.contrib.djhuey import HUEY, db_task

from planning.settings import Settings
from planning.wording import duration
from portal.infrastructure.models import Railway
from portal.runs.models import Job, Run
from portal.runs.queue import claim, open_run, recover
from portal.site.database import tolerating_outages
from portal.site.processes import end, start_command
from portal.works.models import Works

logger = logging.getLogger(__name__)

_HEARTBEAT_S = min(2, site.JOB_SILENCE.total_seconds() / 5)
# Beyond its time limit a job gets this long, to read, compile and store a large railway.
OVERTIME_S = 300
_LOG_CHARACTERS = 20_000


def start_run(
    railway: Railway,
    date: dt.date,
    settings: Settings,
    user: User | None,
    kind: Run.Kind = Run.Kind.DAY,
    works: Works | None = None,
) -> Run:
    run = open_run(railway, date, settings, user, kind, works)
    enqueue(run)
    return run


def enqueue(job: Job) -> None:
    """If the queue cannot be reached, that is logged, and a sweep finds the job later."""

    def send() -> None:
        perform(job._meta.label, job.pk, priority=job.priority)

    transaction.on_commit(send, robust=True)


@db_task()  # type: ignore[untyped-decorator]
def perform(model: str, job_id: int) -> None:
    job: Job | None = claim(job_id, apps.get_model(model))
    if job is None:
        return
    logger.info("%s: attempt %s begins", job, job.attempt)
    log = ""
    try:
        with tempfile.TemporaryFile() as output:
            child = start_command(
                "perform_job", model, str(job.pk), str(job.attempt), output=output
            )
            try:
                cause = _wait(job, child)
            finally:
                end(child)
            output.seek(0)
            log = output.read().decode(errors="replace")[-_LOG_CHARACTERS:].replace("\0", "")
    except OSError as error:
        cause = f"The worker could not start it: {error.strerror}."
    # A child that stored its result has finished the job itself.
    with tolerating_outages():
        type(job)._default_manager.filter(pk=job.pk).update(log=log)
        if job.finish(Job.State.FAILED, cause):
            logger.error("%s: %s\n%s", job, cause, log)
    logger.info("%s: attempt %s is over", job, job.attempt)


def sweep() -> None:
    """Huey forgets a task once a worker takes it, so lost jobs are found by their rows."""
    waiting = [job for model in Job.__subclasses__() for job in recover(model)]
    if waiting and not HUEY.pending_count():
        for job in waiting:
            enqueue(job)


def _wait(job: Job, child: "subprocess.Popen[bytes]") -> str:
    """Returns why the job failed, in case it has no result."""
    longest_s = job.time_limit_s + OVERTIME_S
    deadline, is_ours = time.monotonic() + longest_s, True
    while is_ours and time.monotonic() < deadline:
        try:
            status = child.wait(_HEARTBEAT_S)
        except subprocess.TimeoutExpired:
            with tolerating_outages():
                is_ours = job.update_own_attempt(heartbeat_at=timezone.now())
        else:
            how = f"was killed by signal {-status}" if status < 0 else "crashed"
            return f"Its process {how}. Nothing was stored."
    return f"It had not finished after {duration(longest_s)}. Nothing was stored."
