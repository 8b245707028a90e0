"""The one entry: a railway, a day and settings in; a checked plan out."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from planning.conflicts import check
from planning.costs import Figures, figures_of, plain_number, plan_cost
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
from planning.railway.plan import Plan
from planning.railway.recovery import recovering
from planning.railway.situation import replanning_from
from planning.railway.workings import keeps_rotations
from planning.recovery.engine import recover
from planning.settings import Measure, Settings
from planning.wording import duration, listed

_TRIAL_S = 1.0  # to see whether one more measure would give a plan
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

    def summary(self) -> dict[str, object]:
        return {
            "date": self.plan.date.isoformat(),
            **super().summary(),
            **asdict(self.figures),
            "restored_s": self._last_change_s(),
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
    watch: Watch = always_go_on,
    started: float | None = None,
) -> Result | NoPlan:
    """Plan the day's trains around its works.

    When re-planning from a time, `previous` is the plan that trains have run to so far. The time
    limit counts from `started`, a reading of `time.monotonic`.
    """
    started = time.monotonic() if started is None else started
    kept_back_s = _CHECK_S_PER_STAY * sum(len(duty.stays) for duty in day.duties)
    day = prepared(day, settings, previous)
    limits = settings.limits(started, kept_back_s)
    solve = _recover if Measure.TURN in settings.allow else _dispatch
    outcome = solve(day, settings, limits, watch)
    if isinstance(outcome, _Stuck):
        until = max(limits.deadline, time.monotonic() + 2 * _TRIAL_S)
        remedies = list(_remedies(day, settings, until))
        return NoPlan(outcome.proven, _explanation(day, outcome.duties, outcome.proven, remedies))
    plan = outcome.plan
    if conflicts := check(day, plan, settings.is_fresh):
        raise RejectedPlanError("\n".join(conflict.describe(day) for conflict in conflicts[:10]))
    cost, bound = plan_cost(day, plan, settings), plain_number(outcome.bound)
    first_plan_s, seconds = outcome.found_at - started, time.monotonic() - started
    return Result(cost, bound, first_plan_s, seconds, plan, figures_of(day, plan), day)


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
