"""Start each railway's batch when it is due, and write its digest when it is over."""

import datetime as dt
from dataclasses import replace

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from planning.errors import InvalidValueError
from planning.formats.snapshot import settings_json
from planning.settings import Settings
from planning.wording import counted
from portal.accounts.models import Role
from portal.accounts.news import notify
from portal.batch.models import Night, Schedule
from portal.infrastructure.models import Railway
from portal.plans.days import Day, coming_days
from portal.plans.staleness import inputs_digest
from portal.runs.forms import AUTOMATIC_SETTINGS
from portal.runs.models import Run
from portal.runs.tasks import enqueue
from portal.works.models import Works


def open_nights() -> None:
    """After downtime only the latest night is caught up, since it covers all before it."""
    for schedule in Schedule.objects.filter(enabled=True).select_related("railway", "preset"):
        railway, now = schedule.railway, timezone.now()
        today = now.astimezone(railway.zone).date()
        # In UTC, since a local time may come twice or not at all.
        due = [
            (dt.datetime.combine(date, schedule.time, railway.zone).astimezone(dt.UTC), date)
            for date in (today - dt.timedelta(1), today)
        ]
        for _, date in [each for each in due if schedule.changed_at <= each[0] <= now][-1:]:
            if not railway.nights.filter(date__gte=date).exists():
                try:
                    _open(schedule, date, today)
                except InvalidValueError as error:
                    railway.nights.get_or_create(
                        date=date, defaults={"headline": f"It could not start: {error}."}
                    )


@transaction.atomic
def _open(schedule: Schedule, date: dt.date, today: dt.date) -> None:
    railway = schedule.railway
    night, is_ours = railway.nights.get_or_create(date=date)
    days = coming_days(railway, today, 7 * schedule.weeks) if is_ours else []
    for day in (each for each in days if _needs_a_plan(railway, each)):
        enqueue(
            railway.runs.create(
                date=day.date, options=settings_json(_settings(schedule, day)), night=night
            )
        )


def _needs_a_plan(railway: Railway, day: Day) -> bool:
    if not (day.latest.stale if day.latest else day.is_disturbed):
        return False
    runs = railway.runs.filter(date=day.date, kind=Run.Kind.DAY, works=None).listed()
    if runs.filter(state=Run.State.QUEUED).exists():
        return False
    last = runs.first()
    # What had no plan has none now, and what is being planned needs no second run.
    return not (
        last
        and last.state in (Run.State.NO_PLAN, Run.State.RUNNING)
        and last.inputs_digest == inputs_digest(railway, day.date)
    )


def _settings(schedule: Schedule, day: Day) -> Settings:
    """A day that a planner has planned keeps their choices."""
    asked = schedule.railway.runs.filter(
        date=day.date, kind=Run.Kind.DAY, works=None, night=None, state=Run.State.DONE
    ).first()
    chosen = asked or schedule.preset
    return replace(chosen.settings, from_s=None) if chosen else AUTOMATIC_SETTINGS


def close_nights() -> None:
    for night in (
        Night.objects.filter(headline="")
        .exclude(runs__state__in=Run.OPEN)
        .select_related("railway")
    ):
        runs = list(night.runs.select_related("version").order_by("date"))
        lines = [
            (
                f"{run.date:%a %-d %b}: "
                f"{run.version.headline if hasattr(run, 'version') else run.message}"
            )
            for run in runs
        ]
        without = sum(run.state != Run.State.DONE for run in runs)
        headline = (
            f"{counted(len(runs) - without, 'day')} planned again"
            + f", {without:,} without a plan" * bool(without)
        )
        headline = f"{headline}. Nothing was published." if runs else "No day's inputs had changed."
        waiting = night.railway.works.filter(state=Works.State.SUBMITTED).count()
        lines += [f"Waiting for a decision: {counted(waiting, 'request')}."] * bool(waiting)
        with transaction.atomic():
            if Night.objects.filter(pk=night.pk, headline="").update(
                headline=headline, digest="\n".join(lines)
            ):
                path = reverse("batch", args=[night.railway_id])
                notify(
                    night.railway,
                    f"{night}: {headline}",
                    path,
                    text="\n".join(lines),
                    role=Role.PLANNER,
                )
