"""Give the empty runs of a planned day their paths, and the rotations those paths' times."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from planning.conflicts.rotations import check_rotations
from planning.railway.day import LONGEST_DELAY_S, ServiceDay
from planning.railway.plan import EmptyRun, Plan, Visit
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
    problem: RotationProblem,
    rotations: RotationPlan,
    day: ServiceDay,
    plan: Plan,
    stands: Iterable[Visit] = (),
) -> Timed:
    """Those with least time to spare choose first. Vehicles hold the tracks of their `stands`."""
    legs: defaultdict[_Leg, list[VehicleRotation]] = defaultdict(list)
    wanted = set(_needing_paths(problem, rotations, day))
    for rotation in rotations.rotations:
        for before, after in rotation.connections():
            if not wanted.isdisjoint(before.moves):
                legs[_leg(before, after)].append(rotation)
    if not legs:
        return Timed(rotations, (), frozenset())
    paths = EmptyPaths(day, plan, min(move.start_s for move in wanted))
    for stand in stands:
        paths.book((stand,), "")
    runs, failed = list[EmptyRun](), set[_Pair]()
    for_moves = replace(problem, paths={})  # the trips are as they were
    for leg in sorted(legs, key=lambda each: (each.due_s - each.moves[-1].end_s, each.pair)):
        fleet = min((problem.fleet[each.fleet] for each in legs[leg]), key=lambda f: f.speed_kmh)
        moves, own, late_s = list[Move](), list[EmptyRun](), 0
        for move in leg.moves:
            start_s, end_s = move.start_s + late_s, move.end_s + late_s
            if move in wanted:
                if not (path := paths.find(move.stations, fleet, start_s, leg.due_s)):
                    break
                own.append(EmptyRun("", tuple(each.name for each in legs[leg]), fleet.id, path))
                start_s, end_s = path[0].departure_s, path[-1].arrival_s
            moves.append(move._replace(start_s=start_s, end_s=end_s))
            late_s = end_s - move.end_s
        retimed = _retimed(rotations, leg, tuple(moves))
        # A later arrival may leave no time to turn, or pass a maintenance limit.
        if len(moves) < len(leg.moves) or check_rotations(for_moves, retimed):
            failed.add(leg.pair)
            if not moves and len(leg.moves) == 1:
                failed.update(_as_hopeless(problem, leg))
            continue
        rotations, runs = retimed, runs + own
        for run in own:
            paths.book(run.path, fleet.train_class)
    runs.sort(key=lambda run: run.path[0].departure_s)
    taken = {run.id for run in plan.empty_runs}
    names = (name for number in count(1) if (name := f"empty-{number}") not in taken)
    named = (run._replace(id=name) for run, name in zip(runs, names, strict=False))
    return Timed(rotations, tuple(named), frozenset(failed))


def _leg(before: Stint, after: Stint) -> _Leg:
    return _Leg((before.task.key, after.task.key), before.moves, after.start_s)


def _needing_paths(
    problem: RotationProblem, rotations: RotationPlan, day: ServiceDay
) -> Iterator[Move]:
    """Those of the planned hours, and new ones that lead to the day's work or away from it.

    Not one that the reference itself makes too fast, which is a finding in its data.
    """
    reference = problem.reference.rotations if problem.reference else ()
    usual = {move for each in reference for stint in each.stints for move in stint.moves}
    for rotation in rotations.rotations:
        for task, move in ((s.task, move) for s in rotation.stints for move in s.moves):
            metres = metres_along(problem.network, move.stations)
            near_s = LONGEST_DELAY_S * (task.day <= 0 and move not in usual)
            if (
                move.activity is Activity.EMPTY_RUN
                and day.hours_s[0] - near_s <= move.start_s < day.hours_s[1] + near_s
                and move.end_s - move.start_s >= problem.fleet[rotation.fleet].running_s(metres)
            ):
                yield move


def _as_hopeless(problem: RotationProblem, leg: _Leg) -> Iterator[_Pair]:
    """Where no path reaches a station in time for one train, none does for those before it."""
    for task in problem.tasks:
        if task.origin == leg.moves[-1].stations[-1] and task.start_s <= leg.due_s:
            yield leg.pair[0], task.key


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
