"""The one entry: a railway, a day and settings in; a checked plan out."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from planning.comparison.changes import Kind, TrainChange
from planning.conflicts import Rule, check
from planning.corridor.stitching import needs_stitching, stitch
from planning.costs import Figures, average_speed_kmh, figures_of, plain_number, plan_cost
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
from planning.placing.moving import Placed, movable_starts, move_works, spanning
from planning.railway.assumed_rotations import as_worked_in, with_assumed_rotations
from planning.railway.day import LONGEST_DELAY_S, Duty, ServiceDay, bundles_of, service_day
from planning.railway.network import Network
from planning.railway.plan import Plan, TrainKey
from planning.railway.railway import Railway
from planning.railway.recovery import recovering
from planning.railway.rostering import RotationPlan, Task
from planning.railway.situation import present_delays_s, replanning_from
from planning.railway.workings import keeps_rotations
from planning.recovery.engine import recover
from planning.rotation import solving
from planning.rotation.repair import repair
from planning.rotation.settings import has_rotations_to_repair
from planning.rotation.solving import Rotated
from planning.settings import Measure, Objective, Settings
from planning.wording import duration, listed

_TRIAL_S = 1.0  # to see whether one more measure would give a plan
_REPAIR_SHARE = 0.3  # of the time, where there are rotations to repair
_MOVING_SHARE = 0.75  # of the trains' time, for choosing the times of works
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


class _Stuck(NamedTuple):
    duties: list[Duty]
    proven: bool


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
    placed = _moved_works(day, settings, previous, for_trains, watch)
    if placed:
        day, known = (
            service_day(day.railway, day.date, [*day.works, *placed.placements]),
            placed.plan,
        )
    day = prepared(day, settings, previous)
    found = _if_valid(day, settings, known) or _if_valid(
        day, settings, previous if day.situation else None
    )
    if placed and found and placed.hours_s == day.hours_s and not day.recovery:
        found = replace(found, bound=placed.bound)
    if not (found and 0 < found.bound >= Fraction(str(plan_cost(day, found.plan, settings)))):
        solve = _recover if Measure.TURN in settings.allow else _dispatch
        outcome = solve(
            day,
            settings,
            replace(for_trains, deadline=max(for_trains.deadline, time.monotonic() + _TRIAL_S / 2)),
            watch,
        )
        if isinstance(outcome, _Stuck) and not found:
            until, proven = (
                max(limits.deadline, time.monotonic() + 2 * _TRIAL_S),
                outcome.proven and not placed,
            )
            return NoPlan(
                proven,
                _explanation(day, outcome.duties, proven, list(_remedies(day, settings, until))),
            )
        if isinstance(outcome, Found):
            bound = (found.bound if found else Fraction()) if placed else outcome.bound
            better = min(
                outcome, found or outcome, key=lambda each: plan_cost(day, each.plan, settings)
            )
            found = Found(better.plan, bound, (found or outcome).found_at)
    assert found is not None
    return _finished(day, settings, found, limits, watch, started, earlier_rotations)


def can_turn(network: Network) -> bool:
    return not (network.has_margins or network.has_services)


def for_railway(settings: Settings, railway: Railway) -> Settings:
    """A corridor's timetable is a list of wishes, so `velocity` plans it afresh."""
    network = railway.network
    require(
        Measure.TURN not in settings.allow or can_turn(network),
        "trains cannot be turned short on a railway with blocks, control points or terminals",
    )
    return (
        replace(settings, fresh=True)
        if network.territories and settings.objective is Objective.VELOCITY
        else settings
    )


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


def _if_valid(day: ServiceDay, settings: Settings, plan: Plan | None) -> Found | None:
    if plan is None:
        return None
    own = day.plan_with({key: path for key, path in plan.paths.items() if key in day.trains})
    return (
        None
        if check(day, own, settings.is_fresh) or not _keeps_to(day, settings, own)
        else Found(own, Fraction(), time.monotonic())
    )


def _keeps_to(day: ServiceDay, settings: Settings, plan: Plan) -> bool:
    """Whether a plan takes only measures that are permitted."""
    for key, path in plan.paths.items():
        change = TrainChange(day.trains[key].trip, 0, day.timetable[key], path)
        late_s = max(present_delays_s(day, day.trains[key])) + settings.permitted_delay_s
        if change.kind is not Kind.SAME and (
            (change.lost and not {Measure.CANCEL, Measure.TURN} & settings.allow)
            or (change.is_rerouted and Measure.REROUTE not in settings.allow)
            or change.worst_delay_s > late_s
        ):
            return False
    return True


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

    if needs_stitching(day.railway.network):
        outcome = stitch(formulation, settings.is_fresh, limits, in_own_units)
    else:
        outcome = dispatch(formulation.problem, limits, in_own_units)
    if isinstance(outcome, NoSolution):
        return _Stuck([formulation.duties[train] for train in outcome.trains], outcome.proven)
    return Found(
        formulation.plan(outcome.moved), formulation.cost_of(outcome.bound), outcome.found_at
    )


def _recover(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | _Stuck:
    by_delay = settings.objective is Objective.VELOCITY  # which stands in for it, with no bound
    outcome = recover(
        day,
        replace(settings, objective=Objective.FINAL_DELAY) if by_delay else settings,
        limits,
        watch,
    )
    if isinstance(outcome, Found):
        return replace(outcome, bound=Fraction()) if by_delay else outcome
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
        and (measure is not Measure.TURN or can_turn(day.railway.network))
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
