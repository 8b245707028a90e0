"""Plan one day's trains, by the method that the railway and the permitted measures call for."""

import time
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from planning.comparison.changes import Kind, TrainChange
from planning.conflicts import check
from planning.corridor.stitching import needs_stitching, stitch
from planning.dispatch.engine import NoSolution, dispatch
from planning.dispatch.formulation import Formulation
from planning.errors import require
from planning.outcome import Found, Limits, Progress, Watch
from planning.railway.assumed_rotations import as_worked_in, with_assumed_rotations
from planning.railway.day import Duty, ServiceDay
from planning.railway.network import Network
from planning.railway.plan import Plan
from planning.railway.railway import Railway
from planning.railway.recovery import recovering
from planning.railway.situation import present_delays_s, replanning_from
from planning.railway.workings import keeps_rotations
from planning.recovery.engine import recover
from planning.settings import Measure, Objective, Settings


class Stuck(NamedTuple):
    duties: list[Duty]
    proven: bool


def plan_trains(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | Stuck:
    """The day must have been prepared."""
    return (_recover if Measure.TURN in settings.allow else _dispatch)(day, settings, limits, watch)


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


def if_valid(day: ServiceDay, settings: Settings, plan: Plan | None) -> Found | None:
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


def _dispatch(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | Stuck:
    formulation = Formulation(day, settings)

    def in_own_units(so_far: Progress) -> bool:
        cost = so_far.cost and float(formulation.cost_of(so_far.cost))
        return watch(Progress(cost, float(formulation.cost_of(so_far.bound))))

    if needs_stitching(day.railway.network):
        outcome = stitch(formulation, settings.is_fresh, limits, in_own_units)
    else:
        outcome = dispatch(formulation.problem, limits, in_own_units)
    if isinstance(outcome, NoSolution):
        return Stuck([formulation.duties[train] for train in outcome.trains], outcome.proven)
    return Found(
        formulation.plan(outcome.moved), formulation.cost_of(outcome.bound), outcome.found_at
    )


def _recover(day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> Found | Stuck:
    by_delay = settings.objective is Objective.VELOCITY  # which stands in for it, with no bound
    outcome = recover(
        day,
        replace(settings, objective=Objective.FINAL_DELAY) if by_delay else settings,
        limits,
        watch,
    )
    if isinstance(outcome, Found):
        return replace(outcome, bound=Fraction()) if by_delay else outcome
    disturbed = [duty for duty in day.duties if day.is_disturbed(duty, settings.is_fresh)]
    return Stuck(disturbed, outcome.proven)
