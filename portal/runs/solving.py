"""The solver's side of a run: from rows to a stored plan version."""

import time

from django.db import transaction

from planning.dispatch.search import compile_kernels
from planning.errors import InvalidValueError
from planning.outcome import NoPlan, Progress
from planning.railway.day import service_day
from planning.replan import replan
from portal.infrastructure.models import Railway
from portal.plans.versions import draft_version, open_version, store_version
from portal.runs.models import Run
from portal.timetables.rows import load_railway

_REPORT_EVERY_S = 0.4


def solve_run(run: Run) -> None:
    """Solve a claimed run, and leave it finished."""
    started = time.monotonic()
    # The revision is read first: an edit during the loading then makes the plan stale.
    railway = Railway.objects.get(pk=run.railway_id)
    parent, reporter = railway.versions.filter(date=run.date).first(), _Reporter(run)
    try:
        day = service_day(load_railway(railway, run.date), run.date)
        previous = open_version(parent).plan if parent and run.settings.from_s is not None else None
        started += compile_kernels()
        result = replan(day, run.settings, previous=previous, watch=reporter.watch, started=started)
    except InvalidValueError as error:
        run.finish(Run.State.FAILED, f"The railway's data must be mended first: {error}.")
        return
    if isinstance(result, NoPlan):
        if reporter.stopped and not result.proven:
            run.finish(Run.State.STOPPED, "Stopped before there was a plan.")
        else:
            run.finish(Run.State.NO_PLAN, result.explanation)
        return
    run.update_own_attempt(message="Storing the plan", best_cost=result.cost, bound=result.bound)
    draft = draft_version(railway, day, run, result, parent)
    with transaction.atomic():
        if run.finish(Run.State.DONE):
            store_version(draft)


class _Reporter:
    def __init__(self, run: Run) -> None:
        self._run, self._next_report = run, 0.0
        self.stopped = False

    def watch(self, progress: Progress) -> bool:
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _REPORT_EVERY_S
            doing = "Looking for a first plan" if progress.cost is None else "Improving the plan"
            own = self._run.update_own_attempt(
                message=doing, best_cost=progress.cost, bound=progress.bound
            )
            self.stopped = (
                not own or Run.objects.filter(pk=self._run.pk, stop_requested=True).exists()
            )
        return not self.stopped
