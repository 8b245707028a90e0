"""The one entry: a railway, a day and settings in; a checked plan out."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from fractions import Fraction

from planning.conflicts import Rule, check
from planning.costs import plain_number, plan_cost
from planning.dispatch import search
from planning.figures import Figures, average_speed_kmh, figures_of
from planning.no_plan import explained
from planning.outcome import (
    Found,
    Limits,
    NoPlan,
    Progress,
    Proof,
    RejectedPlanError,
    Watch,
    always_go_on,
)
from planning.placing.moving import Placed, movable_starts, move_works, spanning
from planning.railway.assumed_rotations import as_worked_in
from planning.railway.day import ServiceDay, bundles_of
from planning.railway.gathering import service_day
from planning.railway.plan import Plan, TrainKey
from planning.railway.rostering import RotationPlan, Task
from planning.rotation import solving
from planning.rotation.repair import repair
from planning.rotation.settings import has_rotations_to_repair
from planning.rotation.solving import Rotated
from planning.settings import Measure, Settings
from planning.trains import Stuck, for_railway, if_valid, plan_trains, prepared
from planning.wording import listed

_SHORTEST_S = 0.5
_REPAIR_SHARE = 0.3  # of the time, where there are rotations to repair
_MOVING_SHARE = 0.75  # of the trains' time, for choosing the times of works
_CHECK_S_PER_STAY = 4e-6  # kept back from the time limit, for checking and writing


@dataclass(frozen=True)
class Result(Proof):
    plan: Plan
    figures: Figures
    day: ServiceDay  # as it was planned, with any rotations that were assumed
    rotations: Rotated | None = None  # if they are weekly, or had to be repaired

    def summary(self) -> dict[str, object]:
        return {
            "date": self.plan.date.isoformat(),
            **super().summary(),
            **asdict(self.figures),
            "restored_s": self._last_change_s(),
            "average_speed_kmh": average_speed_kmh(self.day, self.plan),
            "bundles": bundles_of(self.day.railway, self.plan.works),
            "rotations": self.rotations and self.rotations.summary(),
        }

    def _last_change_s(self) -> int | None:
        """After it, all trains run as timetabled."""
        differences = (
            {visit[:5] for visit in path} ^ {visit[:5] for visit in self.day.timetable[key]}
            for key, path in self.plan.paths.items()
        )
        return max((visit[2] for own in differences for visit in own), default=None)


def replan(
    day: ServiceDay,
    settings: Settings,
    *,
    previous: Plan | None = None,
    earlier_rotations: RotationPlan | None = None,
    known: Plan | None = None,
    watch: Watch = always_go_on,
    started: float | None = None,
) -> Result | NoPlan:
    """Plan the day's trains around its works, and then repair the rotations.

    When re-planning from a time, `previous` is the plan that trains have run to so far. Dated
    `earlier_rotations` say where the vehicles are. A `known` plan is taken if it is valid and none
    better is found. The time limit counts from `started`, a reading of `time.monotonic`.
    """
    started = time.monotonic() if started is None else started
    settings = for_railway(settings, day.railway)
    limits = settings.limits(
        started, _CHECK_S_PER_STAY * sum(len(duty.stays) for duty in day.duties)
    )
    repair_s = _REPAIR_SHARE * (limits.deadline - time.monotonic())
    repair_s *= has_rotations_to_repair(day.railway, settings.rotations)
    for_trains = replace(limits, deadline=limits.deadline - repair_s)
    if previous and settings.from_s is not None and not set(previous.works) <= set(day.works):
        day = service_day(day.railway, day.date, previous.works)
    if placed := _moved_works(day, settings, previous, for_trains, watch):
        day = service_day(day.railway, day.date, [*day.works, *placed.placements])
        known = placed.plan
    bare, day = day, prepared(day, settings, previous)
    found = if_valid(day, settings, known) or if_valid(
        day, settings, previous if day.situation else None
    )
    if placed and found and placed.hours_s == day.hours_s and not day.recovery:
        found = replace(found, bound=placed.bound)
    outcome = _best(day, settings, for_trains, watch, found, is_one_of_many=bool(placed))
    if isinstance(outcome, Stuck):
        return explained(bare, settings, previous, outcome, limits.deadline)
    return _finished(day, settings, outcome, limits, watch, started, earlier_rotations)


def _best(
    day: ServiceDay,
    settings: Settings,
    limits: Limits,
    watch: Watch,
    known: Found | None,
    is_one_of_many: bool,
) -> Found | Stuck:
    """Where the works could be placed otherwise, a solve's proof does not cover that."""

    def cost(found: Found) -> Fraction:
        return Fraction(str(plan_cost(day, found.plan, settings)))

    if known and 0 < known.bound >= cost(known):
        return known
    limits = replace(limits, deadline=max(limits.deadline, time.monotonic() + _SHORTEST_S))
    outcome = plan_trains(day, settings, limits, watch)
    if isinstance(outcome, Stuck):
        return known or outcome._replace(proven=outcome.proven and not is_one_of_many)
    bound = (known.bound if known else Fraction()) if is_one_of_many else outcome.bound
    return Found(min(outcome, known or outcome, key=cost).plan, bound, (known or outcome).found_at)


def _moved_works(
    day: ServiceDay, settings: Settings, previous: Plan | None, limits: Limits, watch: Watch
) -> Placed | None:
    starts = (
        movable_starts(day, previous, settings.from_s) if Measure.MOVE in settings.allow else {}
    )
    if not starts:
        return None
    share = _MOVING_SHARE / (1 + (Measure.TURN in settings.allow))
    limits = replace(
        limits, deadline=time.monotonic() + share * (limits.deadline - time.monotonic())
    )
    return move_works(
        prepared(spanning(day, starts, day.works), settings, previous),
        settings,
        starts,
        limits,
        watch,
    )


def repair_rotations(
    day: ServiceDay,
    settings: Settings,
    plan: Plan | None = None,
    *,
    earlier_rotations: RotationPlan | None = None,
    watch: Watch = always_go_on,
    started: float | None = None,
) -> Result | NoPlan:
    """For a fleet change alone: trains keep their paths in the plan, or else in the timetable."""
    started = time.monotonic() if started is None else started
    plan = plan or Plan(
        day.date,
        {key: path for key, path in day.timetable.items() if key.date == day.date},
        day.works,
    )
    day, plan = as_worked_in(day, plan), replace(plan, empty_runs=())
    if conflicts := check(day, plan):
        return NoPlan(True, f"The trains must be planned first: {conflicts[0].describe(day)}.")
    found = Found(plan, Fraction(), started)
    return _finished(
        day, settings, found, settings.limits(started, 0), watch, started, earlier_rotations
    )


def compile_kernels(
    for_rotations: bool = True, announce: Callable[[], None] = lambda: None
) -> float:
    """Load the kernels from Numba's cache, or else compile them. Returns the seconds compiling."""
    compiling_s = search.compile_kernels(announce)
    return compiling_s + (
        solving.compile_kernels((lambda: None) if compiling_s else announce) if for_rotations else 0
    )


def _finished(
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
