"""The one entry: a railway, a day and settings in; a checked plan out."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from planning.conflicts import Rule, check
from planning.costs import Figures, figures_of, plain_number, plan_cost
from planning.dispatch import search
from planning.dispatch.engine import NoSolution, dispatch
from planning.dispatch.formulation import Formulation
from planning.errors import require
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
from planning.railway.assumed_rotations import as_worked_in, with_assumed_rotations
from planning.railway.day import LONGEST_DELAY_S, Duty, ServiceDay
from planning.railway.plan import Plan, TrainKey
from planning.railway.recovery import recovering
from planning.railway.rostering import RotationPlan, Task
from planning.railway.situation import replanning_from
from planning.railway.workings import keeps_rotations
from planning.recovery.engine import recover
from planning.rotation import solving
from planning.rotation.repair import repair
from planning.rotation.settings import has_rotations_to_repair
from planning.rotation.solving import Rotated
from planning.settings import Measure, Settings
from planning.wording import duration, listed

_TRIAL_S = 1.0  # to see whether one more measure would give a plan
_REPAIR_SHARE = 0.3  # of the time, where there are rotations to repair
_CHECK_S_PER_STAY = 4e-6  # kept back from the time limit, for checking and writing
_MEASURE_WORDS = {
    Measure.RETIME: "permitting delays (retime)",
    Measure.REROUTE: "permitting other tracks (reroute)",
    Measure.CANCEL: "permitting cancellations (cancel)",
    Measure.TURN: "permitting short turns (turn)",
}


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
            "rotations": self.rotations and self.rotations.summary(),
        }

    def _last_change_s(self) -> int | None:
        """After it, all trains run as timetabled."""
        differences = (
            {visit[:5] for visit in path} ^ {visit[:5] for visit in self.day.timetable[key]}
            for key, path in self.plan.paths.items()
        )
        return max((visit[2] for own in differences for visit in own), default=None)


class _Stuck(NamedTuple):
    duties: list[Duty]
    proven: bool


def replan(
    day: ServiceDay,
    settings: Settings,
    *,
    previous: Plan | None = None,
    earlier_rotations: RotationPlan | None = None,
    watch: Watch = always_go_on,
    started: float | None = None,
) -> Result | NoPlan:
    """Plan the day's trains around its works, and then repair the rotations.

    When re-planning from a time, `previous` is the plan that trains have run to so far. Dated
    `earlier_rotations` say where the vehicles are. The time limit counts from `started`, a
    reading of `time.monotonic`.
    """
    started = time.monotonic() if started is None else started
    kept_back_s = _CHECK_S_PER_STAY * sum(len(duty.stays) for duty in day.duties)
    day = prepared(day, settings, previous)
    limits = settings.limits(started, kept_back_s)
    solve = _recover if Measure.TURN in settings.allow else _dispatch
    repair_s = _REPAIR_SHARE * (limits.deadline - time.monotonic())
    repair_s *= has_rotations_to_repair(day.railway, settings.rotations)
    outcome = solve(day, settings, replace(limits, deadline=limits.deadline - repair_s), watch)
    if isinstance(outcome, _Stuck):
        until = max(limits.deadline, time.monotonic() + 2 * _TRIAL_S)
        remedies = list(_remedies(day, settings, until))
        return NoPlan(outcome.proven, _explanation(day, outcome.duties, outcome.proven, remedies))
    return _finished(day, settings, outcome, limits, watch, started, earlier_rotations)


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


def prepared(day: ServiceDay, settings: Settings, previous: Plan | None = None) -> ServiceDay:
    """The day as it is planned with these settings, and as the plan is judged."""
    turns = Measure.TURN in settings.allow
    replans = settings.from_s is not None
    day = with_assumed_rotations(day) if turns else as_worked_in(day, previous if replans else None)
    if settings.from_s is not None:
        day = replanning_from(day, settings.from_s, previous)
    if turns:
        return recovering(day, settings.restore_s, settings.line_wait_s, settings.is_fresh)
    require(
        not day.situation or keeps_rotations(day.trains, day.timetable, day.situation.expected),
        "the previous plan turns trains short or swaps vehicles, so that must be permitted again",
    )
    return day


def _dispatch(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | _Stuck:
    formulation = Formulation(day, settings)

    def in_own_units(so_far: Progress) -> bool:
        cost = so_far.cost and float(formulation.cost_of(so_far.cost))
        return watch(Progress(cost, float(formulation.cost_of(so_far.bound))))

    outcome = dispatch(formulation.problem, limits, in_own_units)
    if isinstance(outcome, NoSolution):
        return _Stuck([formulation.duties[train] for train in outcome.trains], outcome.proven)
    return Found(
        formulation.plan(outcome.moved), formulation.cost_of(outcome.bound), outcome.found_at
    )


def _recover(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | _Stuck:
    outcome = recover(day, settings, limits, watch)
    if isinstance(outcome, Found):
        return outcome
    disturbed = [
        duty
        for duty in day.duties
        if any(day.works_met_by(duty)) or not day.can_keep_timetable(duty, settings.is_fresh)
    ]
    return _Stuck(disturbed, outcome.proven)


def _remedies(day: ServiceDay, settings: Settings, until: float) -> Iterator[str]:
    """The single changes to the settings with which a plan was found."""
    trials = {
        _MEASURE_WORDS[measure]: replace(settings, allow=settings.allow | {measure})
        for measure in (Measure.CANCEL, Measure.REROUTE, Measure.RETIME, Measure.TURN)
        if measure not in settings.allow
    }
    if Measure.RETIME in settings.allow and settings.max_delay_s < LONGEST_DELAY_S:
        words = f"permitting delays of more than {duration(settings.max_delay_s)}"
        trials[words] = replace(settings, max_delay_s=LONGEST_DELAY_S)
    if day.recovery and settings.restore_s < LONGEST_DELAY_S:
        words = f"allowing more than {duration(settings.restore_s)} to restore the timetable"
        trials[words] = replace(
            settings, restore_s=min(LONGEST_DELAY_S, 4 * settings.restore_s + 3600)
        )
    for words, trial in trials.items():
        if time.monotonic() < until:
            limits = Limits(min(until, time.monotonic() + _TRIAL_S))
            solve, own_day = _dispatch, day
            if Measure.TURN in trial.allow:
                solve = _recover
                own_day = day if day.situation else with_assumed_rotations(day)
                own_day = recovering(own_day, trial.restore_s, trial.line_wait_s, trial.is_fresh)
            if isinstance(solve(own_day, trial, limits, lambda now: now.cost is None), Found):
                yield words


def _explanation(day: ServiceDay, duties: list[Duty], proven: bool, remedies: list[str]) -> str:
    met = {id(duty): [(t.key, w.works) for t, w in day.works_met_by(duty)] for duty in duties}
    trains = [
        key for duty in duties for key in [key for key, _ in met[id(duty)]] or [duty.trains[0].key]
    ]
    names = {name for own in met.values() for _, name in own} or {each.works for each in day.works}
    network = day.railway.network
    works = [f"{w.id} ({w.describe(network)})" for w in day.railway.works if w.id in names]
    verdict = "No plan exists" if proven else "No plan was found in the time given"
    advice = "Shorten the works, or permit more measures."
    if remedies:
        advice = f"There is a plan after {' or after '.join(remedies)}."
    elif not proven:
        advice = "Allow more time, or permit more measures."
    who = listed(map(day.label, dict.fromkeys(trains)))
    problem = f"cannot get past {listed(works)}" if works else "cannot run"
    return f"{verdict}: {who} {problem} with the measures permitted. {advice}"
