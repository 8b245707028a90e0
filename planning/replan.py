"""The one entry: a railway, a day and settings in; a checked plan out."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from fractions import Fraction

from planning.conflicts import check
from planning.costs import Figures, figures_of, plain_number, plan_cost
from planning.dispatch.engine import NoSolution, Solution, dispatch
from planning.dispatch.formulation import Formulation
from planning.dispatch.scope import trains_in_works
from planning.outcome import Limits, NoPlan, Progress, Proof, RejectedPlanError, Watch, always_go_on
from planning.railway.day import LONGEST_DELAY_S, Duty, ServiceDay
from planning.railway.plan import Plan
from planning.railway.situation import replanning_from
from planning.settings import Measure, Settings
from planning.wording import duration, listed

_TRIAL_S = 1.0  # to see whether one more measure would give a plan
_CHECK_S_PER_STAY = 4e-6  # kept back from the time limit, for checking and writing
_MEASURE_WORDS = {
    Measure.RETIME: "permitting delays (retime)",
    Measure.REROUTE: "permitting other tracks (reroute)",
    Measure.CANCEL: "permitting cancellations (cancel)",
}


@dataclass(frozen=True)
class Result(Proof):
    plan: Plan
    figures: Figures

    def summary(self) -> dict[str, object]:
        return {"date": self.plan.date.isoformat(), **super().summary(), **asdict(self.figures)}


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
    if settings.from_s is not None:
        day = replanning_from(day, settings.from_s, previous)
    formulation = Formulation(day, settings)
    scale = formulation.cost_scale
    limits = settings.limits(started, kept_back_s)
    outcome = dispatch(
        formulation.problem,
        limits,
        lambda so_far: watch(Progress(so_far.cost and so_far.cost / scale, so_far.bound / scale)),
    )
    if isinstance(outcome, NoSolution):
        duties = [formulation.duties[train] for train in outcome.trains]
        until = max(limits.deadline, time.monotonic() + 2 * _TRIAL_S)
        remedies = list(_remedies(day, settings, until))
        return NoPlan(outcome.proven, _explanation(day, duties, outcome.proven, remedies))
    plan = formulation.plan(outcome.moved)
    if conflicts := check(day, plan, settings.is_fresh):
        raise RejectedPlanError("\n".join(conflict.describe(day) for conflict in conflicts[:10]))
    cost, bound = plan_cost(day, plan, settings), plain_number(Fraction(outcome.bound, scale))
    first_plan_s, seconds = outcome.found_at - started, time.monotonic() - started
    return Result(cost, bound, first_plan_s, seconds, plan, figures_of(day, plan))


def _remedies(day: ServiceDay, settings: Settings, until: float) -> Iterator[str]:
    """The single changes to the settings with which a plan was found."""
    trials = {
        _MEASURE_WORDS[measure]: replace(settings, allow=settings.allow | {measure})
        for measure in reversed(Measure)
        if measure not in settings.allow
    }
    if Measure.RETIME in settings.allow and settings.max_delay_s < LONGEST_DELAY_S:
        words = f"permitting delays of more than {duration(settings.max_delay_s)}"
        trials[words] = replace(settings, max_delay_s=LONGEST_DELAY_S)
    for words, trial in trials.items():
        if time.monotonic() < until:
            problem = Formulation(day, trial).problem
            deadline = min(until, time.monotonic() + _TRIAL_S)
            outcome = dispatch(problem, Limits(deadline), lambda so_far: so_far.cost is None)
            if isinstance(outcome, Solution):
                yield words


def _explanation(day: ServiceDay, duties: list[Duty], proven: bool, remedies: list[str]) -> str:
    met = {id(duty): list(trains_in_works(day, duty)) for duty in duties}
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
