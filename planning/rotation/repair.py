"""The second half of the main job: mend the rotations that a plan or a fleet change breaks."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from planning.conflicts.rotations import check_rotations
from planning.outcome import Limits, Watch
from planning.railway.day import ServiceDay
from planning.railway.fleets import Rotation, Unit
from planning.railway.plan import Plan, TrainKey, TrainPath
from planning.railway.rostering import (
    RotationPlan,
    RotationProblem,
    Stint,
    Task,
    TaskKey,
    VehicleRotation,
)
from planning.railway.workings import Part, workings_of
from planning.rotation.costs import breakdown_of
from planning.rotation.problems import between_ends, dated, in_order
from planning.rotation.reference import with_moves
from planning.rotation.settings import RotationSettings, has_rotations_to_repair
from planning.rotation.solving import Rotated, rotate
from planning.rotation.tasks import Tasks
from planning.rotation.timed_runs import with_paths

_FIRST_SHARE = 0.6  # of the time left, for each try; an empty run without a path needs another
_SHORTEST_TRY_S = 0.5


@dataclass(frozen=True)
class Repaired:
    plan: Plan
    rotations: Rotated | None = None


def repair(
    day: ServiceDay,
    plan: Plan,
    settings: RotationSettings,
    limits: Limits,
    watch: Watch,
    earlier: RotationPlan | None = None,
) -> Repaired:
    """Trains keep their paths. Those that are left without a vehicle are named as uncovered."""
    if not has_rotations_to_repair(day.railway, settings):
        return Repaired(plan)
    if not day.railway.rotation_trips:
        return _repair_daily(day, plan, settings, limits, watch)
    problem = dated(day.railway, day.date, replace(settings, from_scratch=False), plan, earlier)
    problem = _from_now(problem, day.situation.now_s) if day.situation else problem
    started = time.monotonic()
    while True:
        left_s = max(_SHORTEST_TRY_S, _FIRST_SHARE * (limits.deadline - time.monotonic()))
        rotated = _solved(
            problem, settings, replace(limits, deadline=time.monotonic() + left_s), watch, started
        )
        timed, runs, without_path = with_paths(problem, rotated.plan, day, plan)
        if not without_path:
            return Repaired(replace(plan, empty_runs=runs), replace(rotated, plan=timed))
        problem = replace(problem, no_empty_run=problem.no_empty_run | without_path)


def _solved(
    problem: RotationProblem,
    settings: RotationSettings,
    limits: Limits,
    watch: Watch,
    started: float,
) -> Rotated:
    """Rotations that still hold stay as they are."""
    kept = _as_in_the_reference(problem)
    if kept and not check_rotations(problem, kept):
        breakdown = breakdown_of(problem, kept, settings)
        if breakdown.cost == 0:
            seconds = time.monotonic() - started
            return Rotated(0, 0, seconds, seconds, problem, kept, breakdown)
    return rotate(problem, settings, limits, watch, started)


def _as_in_the_reference(problem: RotationProblem) -> RotationPlan | None:
    task_of = {task.key: task for task in problem.tasks}
    rotations = problem.reference.rotations if problem.reference else ()
    if not problem.reference or any(s.task.key not in task_of for r in rotations for s in r.stints):
        return None
    own = (
        replace(
            each,
            stints=tuple(stint._replace(task=task_of[stint.task.key]) for stint in each.stints),
        )
        for each in rotations
    )
    return replace(problem.reference, rotations=tuple(own))


def _from_now(problem: RotationProblem, now_s: int) -> RotationProblem:
    """What has begun keeps its vehicle."""
    start_s = {task.key: task.start_s for task in problem.tasks}
    begun = [
        (before.task.key, after.task.key)
        for rotation in (problem.reference.rotations if problem.reference else ())
        for before, after in rotation.connections()
        if before.task.key in start_s and after.task.key in start_s
        if min([start_s[after.task.key], *(move.start_s for move in before.moves)]) < now_s
    ]
    return replace(_tied(problem, begun), not_before_s=now_s)


def _tied(problem: RotationProblem, connections: list[tuple[TaskKey, TaskKey]]) -> RotationProblem:
    firsts, seconds = ({pair[end] for pair in connections} for end in (0, 1))
    tasks = (
        replace(t, tied_after=t.key in firsts, tied_before=t.key in seconds) for t in problem.tasks
    )
    return replace(problem, tasks=tuple(tasks))


def _repair_daily(
    day: ServiceDay, plan: Plan, settings: RotationSettings, limits: Limits, watch: Watch
) -> Repaired:
    """The plan's vehicles are the reference. They hold their tracks, so swap only at depots."""
    railway, tasks = day.railway, Tasks(day.railway, settings)
    own = {key: path for key, path in plan.paths.items() if key.date == day.date}
    part_of: dict[TaskKey, Part] = {}
    chains, until_s = [], max((path[-1].arrival_s for path in own.values() if path), default=0)
    for vehicle, parts in workings_of(day.trains, own).items():
        if fleet := railway.fleet_of(vehicle.name) or _reserve_fleet(day, vehicle.name, parts[0]):
            stints = tuple(Stint(_task(tasks, part, fleet, part_of)) for part in parts)
            known = replace(railway.rotation.get(vehicle.name, Rotation(vehicle.name)), station="")
            chains.append(
                between_ends(
                    VehicleRotation(vehicle.name, fleet, "", stints), known, until_s, False
                )
            )
    fleets = tuple(replace(each, oriented=False) for each in tasks.fleets)
    reference = RotationPlan(day.date, False, with_moves(railway.network, fleets, chains, {}))
    problem = RotationProblem(
        day.date,
        False,
        railway.network,
        fleets,
        in_order(s.task for each in chains for s in each.stints),
        railway.workshops,
        (),
        reference,
        further_vehicles=False,
        ends_anywhere=False,
        new_empty_runs=False,
    )
    problem = _tied(problem, list(_fixed_connections(day, reference, part_of)))
    rotated = _solved(problem, settings, limits, watch, time.monotonic())
    if rotated.cost == 0:
        return Repaired(plan)
    return Repaired(_with_vehicles(day, plan, rotated.plan, part_of), rotated)


def _reserve_fleet(day: ServiceDay, name: str, first: Part) -> str:
    depot = day.railway.network.depot.get(first.visits[0].station)
    return (
        depot.fleet if depot and name and name not in {each.vehicle for each in day.duties} else ""
    )


def _task(tasks: Tasks, part: Part, fleet: str, part_of: dict[TaskKey, Part]) -> Task:
    task = tasks.of(part.train.trip, 0, part.start_s, part.end_s, [v.station for v in part.visits])
    single = tuple((Unit(each[0].fleet),) for each in task.compositions if len(each) == 1)
    name = task.trip if part.starts_trip else f"{task.trip} from {task.origin}"
    task = replace(task, trip=name, compositions=tuple(dict.fromkeys([(Unit(fleet),), *single])))
    part_of[task.key] = part
    return task


def _fixed_connections(
    day: ServiceDay, reference: RotationPlan, part_of: dict[TaskKey, Part]
) -> Iterator[tuple[TaskKey, TaskKey]]:
    depots, now_s = day.railway.network.depot, day.situation.now_s if day.situation else None
    for before, after in (pair for each in reference.rotations for pair in each.connections()):
        first, second = part_of.get(before.task.key), part_of.get(after.task.key)
        is_open = (
            before.task.destination == after.task.origin
            and after.task.origin in depots
            and (not first or first.ends_trip)
            and (not second or second.starts_trip)
        )
        if not is_open or (now_s is not None and after.start_s < now_s):
            yield before.task.key, after.task.key


def _with_vehicles(
    day: ServiceDay, plan: Plan, rotations: RotationPlan, part_of: dict[TaskKey, Part]
) -> Plan:
    """A part that is uncovered is left out."""
    vehicle = {stint.task.key: each.name for each in rotations.rotations for stint in each.stints}
    paths: dict[TrainKey, TrainPath] = dict(plan.paths)
    for key, part in part_of.items():
        path = paths[part.train.key]
        start = next(n for n, visit in enumerate(path) if visit[:5] == part.visits[0][:5])
        worked = (
            tuple(v._replace(vehicle=vehicle[key]) if v.section_track else v for v in part.visits)
            if key in vehicle
            else ()
        )
        paths[part.train.key] = path[:start] + worked + path[start + len(part.visits) :]
    return replace(plan, paths=paths)
