"""A run's way through its states. Each step is a conditional update, so any worker may try it."""

import datetime as dt

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from planning.formats.snapshot import settings_json
from planning.settings import Settings
from portal.infrastructure.models import Railway
from portal.runs.models import Run

MOST_ATTEMPTS = 3
SILENCE = dt.timedelta(seconds=30)


@transaction.atomic
def open_run(
    railway: Railway,
    date: dt.date,
    settings: Settings,
    user: User | None,
    kind: Run.Kind = Run.Kind.DAY,
) -> Run:
    """A new run, or the same one that is still waiting: a double click starts one."""
    options = settings_json(settings)
    just_now = timezone.now() - dt.timedelta(seconds=2)
    for run in railway.runs.filter(
        kind=kind, date=date, state__in=[Run.State.QUEUED, Run.State.RUNNING]
    ):
        fresh = run.state == Run.State.QUEUED or run.requested_at > just_now
        if fresh and run.options == options and not run.stop_requested:
            return run
    return Run.objects.create(
        railway=railway, kind=kind, date=date, options=options, requested_by=user
    )


def claim(run_id: int) -> Run | None:
    now = timezone.now()
    claimed = Run.objects.filter(pk=run_id, state=Run.State.QUEUED).update(
        state=Run.State.RUNNING,
        attempt=F("attempt") + 1,
        started_at=now,
        heartbeat_at=now,
        message="Reading the timetable",
    )
    return Run.objects.filter(pk=run_id).first() if claimed else None


def request_stop(run: Run) -> None:
    own = Run.objects.filter(pk=run.pk)
    own.filter(state=Run.State.QUEUED).update(
        state=Run.State.STOPPED, finished_at=timezone.now(), message="Stopped before it started."
    )
    own.filter(state=Run.State.RUNNING).update(stop_requested=True)


def recover() -> list[int]:
    """Take back the runs whose worker has died. Returns all that wait for a worker."""
    now = timezone.now()
    silent = Run.objects.filter(state=Run.State.RUNNING, heartbeat_at__lt=now - SILENCE)
    silent.filter(attempt__gte=MOST_ATTEMPTS).update(
        state=Run.State.FAILED,
        finished_at=now,
        message=f"Its worker died in each of {MOST_ATTEMPTS} attempts.",
    )
    silent.update(state=Run.State.QUEUED, message="", best_cost=None, bound=None)
    waiting = Run.objects.filter(state=Run.State.QUEUED).order_by("pk")
    return list(waiting.values_list("pk", flat=True))
