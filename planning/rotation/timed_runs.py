"""Give the empty runs of a planned day their paths, and the rotations those paths' times."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planning.conflicts.rotations import check_rotations
from planning.railway.day import ServiceDay
from planning.railway.plan import EmptyRun, Plan
from planning.railway.rostering import (
    Activity,
    Move,
    RotationPlan,
    RotationProblem,
    Stint,
    TaskKey,
    VehicleRotation,
    metres_along,
)
from planning.rotation.empty_paths import EmptyPaths

_Pair = tuple[TaskKey, TaskKey]


class Timed(NamedTuple):
    rotations: RotationPlan
    runs: tuple[EmptyRun, ...]
    without_path: frozenset[_Pair]


class _Leg(NamedTuple):
    """The moves that some vehicles make together."""

    pair: _Pair
    moves: tuple[Move, ...]
    due_s: int


def with_paths(
    problem: RotationProblem, rotations: RotationPlan, day: ServiceDay, plan: Plan
) -> Timed:
    """Those with least time to spare choose first. Runs of other days are for their own plans."""
    legs: defaultdict[_Leg, list[VehicleRotation]] = defaultdict(list)
    for rotation in rotations.rotations:
        for before, after in rotation.connections():
            if any(_needs_path(problem, day, rotation, move) for move in before.moves):
                legs[_leg(before, after)].append(rotation)
    paths, runs, failed = EmptyPaths(day, plan), list[EmptyRun](), set[_Pair]()
    for leg in sorted(legs, key=lambda each: (each.due_s - each.moves[-1].end_s, each.pair)):
        fleet = min((problem.fleet[each.fleet] for each in legs[leg]), key=lambda f: f.speed_kmh)
        moves, own, late_s = list[Move](), list[EmptyRun](), 0
        for move in leg.moves:
            start_s, end_s = move.start_s + late_s, move.end_s + late_s
            if _needs_path(problem, day, legs[leg][0], move):
                if not (path := paths.find(move.stations, fleet, start_s, leg.due_s)):
                    break
                own.append(EmptyRun("", tuple(each.name for each in legs[leg]), fleet.id, path))
                start_s, end_s = path[0].departure_s, path[-1].arrival_s
            moves.append(move._replace(start_s=start_s, end_s=end_s))
            late_s = end_s - move.end_s
        retimed = _retimed(rotations, leg, tuple(moves))
        # A later arrival may leave no time to turn, or pass a maintenance limit.
        if len(moves) < len(leg.moves) or check_rotations(problem, retimed):
            failed.add(leg.pair)
            continue
        rotations, runs = retimed, runs + own
        for run in own:
            paths.book(run.path, fleet.train_class)
    runs.sort(key=lambda run: run.path[0].departure_s)
    named = (run._replace(id=f"empty-{number}") for number, run in enumerate(runs, 1))
    return Timed(rotations, tuple(named), frozenset(failed))


def _leg(before: Stint, after: Stint) -> _Leg:
    return _Leg((before.task.key, after.task.key), before.moves, after.start_s)


def _needs_path(
    problem: RotationProblem, day: ServiceDay, rotation: VehicleRotation, move: Move
) -> bool:
    """Not one that the reference itself makes too fast, which is a finding in its data."""
    least_s = problem.fleet[rotation.fleet].running_s(metres_along(problem.network, move.stations))
    return (
        move.activity is Activity.EMPTY_RUN
        and day.hours_s[0] <= move.start_s < day.hours_s[1]
        and move.end_s - move.start_s >= least_s
    )


def _retimed(plan: RotationPlan, leg: _Leg, moves: Sequence[Move]) -> RotationPlan:
    def stints(rotation: VehicleRotation) -> tuple[Stint, ...]:
        own = (
            a._replace(moves=tuple(moves)) if a.moves and _leg(a, b) == leg else a
            for a, b in rotation.connections()
        )
        return (*own, rotation.stints[-1])

    return replace(
        plan, rotations=tuple(replace(each, stints=stints(each)) for each in plan.rotations)
    )
