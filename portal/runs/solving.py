"""The solver's side of a run: from rows to a stored plan version."""

import datetime as dt
import time

from django.db import transaction

from planning.errors import InvalidValueError
from planning.outcome import NoPlan, Progress, Proof
from planning.railway import railway as planned
from planning.railway.day import service_day
from planning.railway.rostering import RotationPlan
from planning.replan import compile_kernels, repair_rotations, replan
from planning.rotation.problems import standard_week
from planning.rotation.settings import has_rotations_to_repair
from planning.rotation.solving import rotate
from portal.infrastructure.models import Railway
from portal.plans.versions import (
    Draft,
    draft_version,
    draft_week,
    open_rotations,
    open_version,
    store_version,
    with_staleness,
)
from portal.rotations.rows import weekly_trips_of
from portal.runs.models import Run
from portal.timetables.rows import load_railway

_REPORT_EVERY_S = 0.4


def solve_run(run: Run) -> None:
    """Solve a claimed run, and leave it finished."""
    started, reporter = time.monotonic(), _Reporter(run)
    # The revision is read first: an edit during the loading then makes the plan stale.
    railway = Railway.objects.get(pk=run.railway_id)
    solve = _plan_week if run.kind == Run.Kind.WEEK else _plan_day
    try:
        source = load_railway(railway, None if run.kind == Run.Kind.WEEK else run.date)
        started += compile_kernels(
            run.kind != Run.Kind.DAY or has_rotations_to_repair(source, run.settings.rotations)
        )
        outcome = solve(run, railway, source, reporter, started)
    except InvalidValueError as error:
        run.finish(Run.State.FAILED, f"The railway's data must be mended first: {error}.")
        return
    if not isinstance(outcome, NoPlan):
        with transaction.atomic():
            if run.finish(Run.State.DONE):
                store_version(outcome)
    elif reporter.stopped and not outcome.proven:
        run.finish(Run.State.STOPPED, "Stopped before there was a plan.")
    else:
        run.finish(Run.State.NO_PLAN, outcome.explanation)


def _plan_day(
    run: Run, railway: Railway, source: planned.Railway, reporter: "_Reporter", started: float
) -> Draft | NoPlan:
    day, settings = service_day(source, run.date), run.settings
    versions = railway.versions.filter(date=run.date)
    parent, earlier = versions.first(), _rotations_so_far(railway, run)
    if run.kind == Run.Kind.FLEET:
        # Not an earlier repair, whose cancellations a larger fleet would not need.
        parent = versions.exclude(run__kind=Run.Kind.FLEET).first()
        is_current = parent and not with_staleness(railway, [parent])[0].stale
        plan = open_version(parent).plan if parent and is_current else None
        result = repair_rotations(
            day, settings, plan, earlier_rotations=earlier, watch=reporter.watch, started=started
        )
    else:
        previous = open_version(parent).plan if parent and settings.from_s is not None else None
        result = replan(
            day,
            settings,
            previous=previous,
            earlier_rotations=earlier,
            watch=reporter.watch,
            started=started,
        )
    if isinstance(result, NoPlan):
        return result
    reporter.storing(result)
    return draft_version(railway, day, run, result, parent)


def _rotations_so_far(railway: Railway, run: Run) -> RotationPlan | None:
    """Those of the day before, or this day's own where its trains are already running."""
    if not weekly_trips_of(railway).exists():
        return None
    days = [run.date - dt.timedelta(1)] + [run.date] * (run.settings.from_s is not None)
    version = (
        railway.versions.filter(date__in=days, railway_revision=railway.revision)
        .order_by("-date", "-pk")
        .first()
    )
    return open_rotations(version).after if version and version.rotations_id else None


def _plan_week(
    run: Run, railway: Railway, source: planned.Railway, reporter: "_Reporter", started: float
) -> Draft:
    settings = run.settings
    problem = standard_week(source, run.date, settings.rotations)
    result = rotate(
        problem, settings.rotations, settings.limits(started, 0), reporter.watch, started
    )
    reporter.storing(result)
    return draft_week(railway, source, run, result)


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

    def storing(self, result: Proof) -> None:
        self._run.update_own_attempt(
            message="Storing the plan", best_cost=result.cost, bound=result.bound
        )
