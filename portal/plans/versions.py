"""Store a plan as a version, open one again, and tell whether it is stale."""

import datetime as dt
import hashlib
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from django.db.models import Max

from planning.comparison.changes import Comparison, Side
from planning.comparison.rotations import daily_change
from planning.conflicts import data_findings
from planning.formats import snapshot
from planning.formats.rotation_snapshot import rotation_bytes, rotations_from
from planning.railway import railway as planned
from planning.railway.day import ServiceDay
from planning.railway.rostering import RotationChange
from planning.railway.timetable import Delay
from planning.railway.works import Works
from portal.delays.rows import delays_of
from portal.infrastructure.models import Railway
from portal.plans.models import PlanVersion, Snapshot, WeekVersion
from portal.runs.models import Run

if TYPE_CHECKING:  # the web server does without the solvers
    from planning.replan import Result
    from planning.rotation.solving import Rotated

_STORED_FINDINGS = 200


@dataclass(frozen=True)
class Draft:
    version: PlanVersion | WeekVersion
    snapshots: dict[str, bytes]


class Listed(NamedTuple):
    version: PlanVersion
    stale: str  # why, or blank


def draft_version(
    railway: Railway, day: ServiceDay, run: Run, result: "Result", parent: PlanVersion | None
) -> Draft:
    """The slow part of storing, which needs no transaction."""
    side = Side.of(result.day, result.plan)
    findings = data_findings(day)
    last_s = max([day.hours_s[1], *(p[-1].arrival_s for p in result.plan.paths.values() if p)])
    hours = day.clock.moment(day.hours_s[0]), day.clock.moment(last_s)
    version = PlanVersion(
        railway=railway,
        date=day.date,
        parent=parent,
        run=run,
        author=run.requested_by,
        options=run.options,
        headline=Comparison(side.as_timetabled(), side).headline(against_timetable=True),
        summary=result.summary(),
        findings=[finding.describe(day) for finding in findings[:_STORED_FINDINGS]],
        finding_count=len(findings),
        railway_revision=railway.revision,
        hours_from=hours[0],
        hours_until=hours[1],
        disturbances_digest=_disturbances(day.railway.works, day.railway.delays, *hours),
    )
    snapshots = {
        "inputs": snapshot.railway_bytes(side.railway),
        "timetable": snapshot.plan_bytes(side.timetable),
        "plan": snapshot.plan_bytes(side.plan),
    }
    if result.rotations:
        snapshots["rotations"] = rotation_bytes(result.rotations.change)
    return Draft(version, snapshots)


def draft_week(railway: Railway, source: planned.Railway, run: Run, result: "Rotated") -> Draft:
    week = WeekVersion(
        railway=railway,
        monday=result.plan.date,
        run=run,
        author=run.requested_by,
        options=run.options,
        headline=result.headline,
        summary=result.summary(),
        railway_revision=railway.revision,
    )
    return Draft(
        week, {"inputs": snapshot.railway_bytes(source), "rotations": rotation_bytes(result.change)}
    )


def store_version(draft: Draft) -> None:
    """Call it in a transaction."""
    version = draft.version
    railway = Railway.objects.select_for_update().get(pk=version.railway_id)
    for field, content in draft.snapshots.items():
        digest = hashlib.sha256(content).hexdigest()
        row, _ = Snapshot.objects.get_or_create(
            railway=railway, digest=digest, defaults={"content": content}
        )
        setattr(version, field, row)
    earlier = railway.weeks if isinstance(version, WeekVersion) else railway.versions
    version.number = (earlier.aggregate(last=Max("number"))["last"] or 0) + 1
    version.save()


def open_version(version: PlanVersion) -> Side:
    return _open(version.inputs_id, version.timetable_id, version.plan_id, version.created_at)


@lru_cache(maxsize=4)
def _open(inputs: int, timetable: int, plan: int, _created_at: dt.datetime) -> Side:
    """The time is part of the cache's key, because a restored database may reuse ids."""
    rows = Snapshot.objects.in_bulk([inputs, timetable, plan])
    return Side(
        snapshot.railway_from(bytes(rows[inputs].content)),
        snapshot.plan_from(bytes(rows[timetable].content)),
        snapshot.plan_from(bytes(rows[plan].content)),
    )


def open_rotations(version: PlanVersion) -> RotationChange:
    if version.rotations:
        return rotations_from(bytes(version.rotations.content))
    return daily_change(open_version(version))


def open_week(week: WeekVersion) -> tuple[planned.Railway, RotationChange]:
    return snapshot.railway_from(bytes(week.inputs.content)), rotations_from(
        bytes(week.rotations.content)
    )


def compare(version: PlanVersion, against: PlanVersion | None) -> Comparison:
    side = open_version(version)
    return Comparison(open_version(against) if against else side.as_timetabled(), side)


def with_staleness(railway: Railway, versions: Iterable[PlanVersion]) -> list[Listed]:
    rows = railway.works.active().select_related("from_station", "to_station")
    works = [row.as_planned() for row in rows]
    delays = [row.as_planned() for row in delays_of(railway)]

    def why_stale(version: PlanVersion) -> str:
        start, end = (
            each.astimezone(railway.zone) for each in (version.hours_from, version.hours_until)
        )
        if _disturbances(works, delays, start, end) != version.disturbances_digest:
            return "The day's works or late trains have changed since it was made."
        if version.railway_revision != railway.revision:
            return "The network or the timetable has been edited since it was made."
        return ""

    return [Listed(version, why_stale(version)) for version in versions]


def _disturbances(
    works: Iterable[Works], delays: Iterable[Delay], start: dt.datetime, end: dt.datetime
) -> str:
    facts = sorted(
        (
            w.id,
            w.from_station,
            w.to_station,
            w.track,
            w.start.timestamp(),
            w.end.timestamp(),
            w.duration_min,
            w.speed_kmh,
        )
        for w in works
        if w.start < end and w.end > start
    )
    # Yesterday's trains may run into these hours.
    days = start.date() - dt.timedelta(1), end.date()
    late = sorted(astuple(each) for each in delays if days[0] <= each.date <= days[1])
    return hashlib.sha256(repr([facts, late]).encode()).hexdigest()
