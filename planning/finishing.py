"""From the trains' plan to a result: repair the rotations, plan the buses, and check it all."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

from planning.buses.scheduling import with_buses
from planning.conflicts import Rule, check
from planning.costs import plain_number, plan_cost
from planning.figures import figures_of
from planning.outcome import (
    Found,
    Limits,
    NoPlan,
    Progress,
    RejectedPlanError,
    Watch,
)
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainKey
from planning.railway.rostering import RotationPlan, Task
from planning.result import Result
from planning.rotation.repair import repair
from planning.settings import Measure, Settings
from planning.wording import listed


def finished(
    day: ServiceDay,
    settings: Settings,
    found: Found,
    limits: Limits,
    watch: Watch,
    started: float,
    earlier: RotationPlan | None,
) -> Result | NoPlan:
    so_far = Progress(plan_cost(day, found.plan, settings), float(found.bound))
    repaired = repair(day, found.plan, settings.rotations, limits, lambda _: watch(so_far), earlier)
    plan, rotations = repaired.plan, repaired.rotations
    lacking = rotations.plan.uncovered if rotations else ()
    if day.railway.rotation_trips and Measure.CANCEL in settings.allow:
        plan = _without(day, plan, lacking)
    elif lacking and not day.railway.rotation_trips and Measure.CANCEL not in settings.allow:
        names = listed(task.name for task in lacking)
        return NoPlan(
            bool(rotations and rotations.optimal),
            f"No vehicle is left for {names}. Permit cancellations.",
        )
    if rotations and day.recovery:
        day = replace(day, recovery=None)  # a fleet change reaches beyond the works' hours
    plan = with_buses(day, plan)
    conflicts = check(day, plan, settings.is_fresh)
    if rotations and conflicts and all(each.rule is Rule.DEPOT_CAPACITY for each in conflicts):
        return NoPlan(
            False,
            f"The vehicles that stand idle do not fit: {conflicts[0].describe(day)}.",
        )
    if rotations and conflicts and all(each.rule is Rule.PIN for each in conflicts):
        return NoPlan(
            False, f"No vehicle is left for a pinned train: {conflicts[0].describe(day)}."
        )
    if conflicts:
        raise RejectedPlanError("\n".join(conflict.describe(day) for conflict in conflicts[:10]))
    cost, bound = plan_cost(day, plan, settings), plain_number(found.bound)
    first_plan_s, seconds = found.found_at - started, time.monotonic() - started
    figures = figures_of(day, plan)
    return Result(cost, min(cost, bound), first_plan_s, seconds, plan, figures, day, rotations)


def _without(day: ServiceDay, plan: Plan, uncovered: Iterable[Task]) -> Plan:
    """Trains of other days are left to their own plans, and those that have set out run on."""
    now_s = day.situation.now_s if day.situation else -math.inf
    lost = (
        TrainKey(day.date, task.trip)
        for task in uncovered
        if task.day == 0 and task.start_s >= now_s
    )
    return replace(plan, paths=dict(plan.paths) | dict.fromkeys(lost, ()))
