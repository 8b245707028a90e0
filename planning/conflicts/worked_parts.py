"""Rules that hold rotations to the plan of the trains that they work."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from planning.conflicts.conflict import Rule
from planning.railway.network import Place
from planning.railway.plan import TrainPath
from planning.railway.rostering import Role, RotationPlan, RotationProblem, Task, metres_along
from planning.railway.routes import spans
from planning.wording import time_of_day


def works_the_planned_parts(
    problem: RotationProblem, plan: RotationPlan
) -> Iterator[tuple[Rule, str, str]]:
    """Each part is one task, and no vehicle takes it through a blockade."""
    if not problem.paths:
        return
    worked = {stint.task for each in plan.rotations for stint in each.stints}
    tasks: defaultdict[tuple[str, int], list[Task]] = defaultdict(list)
    for task in worked.union(plan.uncovered):
        if task.role is Role.TRIP:
            tasks[task.trip, task.day].append(task)
    for key, path in problem.paths.items():
        parts = [path[span] for span in spans(path)]
        own = sorted(tasks[key], key=lambda task: task.part)
        if len(own) != len(parts) or not all(
            _is_part(problem, task, part) for task, part in zip(own, parts, strict=True)
        ):
            subject = own[0].name if own else key[0]
            yield Rule.COVER, subject, "its vehicles do not work the parts that the plan has"
            continue
        for task, part in zip(own, parts, strict=True):
            if task in worked and (place := _closed_on(problem, part)):
                subject = f"{task.name} at {time_of_day(task.start_s)}"
                yield (
                    Rule.CLOSED_TRACK,
                    subject,
                    f"it runs through {problem.network.name_of(place)}",
                )


def _is_part(problem: RotationProblem, task: Task, part: TrainPath) -> bool:
    way = tuple(visit.station for visit in part)
    return (task.origin, task.destination, task.start_s, task.end_s, task.metres) == (
        way[0],
        way[-1],
        part[0].departure_s,
        part[-1].arrival_s,
        metres_along(problem.network, way),
    )


def _closed_on(problem: RotationProblem, part: TrainPath) -> Place | None:
    network = problem.network
    taken = [((v.station, ""), v.arrival_s, v.departure_s) for v in part]
    taken += [
        (network.section[left.station, reached.station].place, left.departure_s, reached.arrival_s)
        for left, reached in pairwise(part)
    ]
    for closed, start_s, end_s in problem.blockades:
        for place, enter_s, leave_s in taken:
            is_then = enter_s < end_s and leave_s > start_s
            if is_then and place in closed and place not in network.junctions:
                return place
    return None
