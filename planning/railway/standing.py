"""Where vehicles stand between their tasks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from planning.railway.rostering import WEEK_S, Activity, Role, RotationPlan, VehicleRotation


def fullest(plan: RotationPlan) -> Counter[str]:
    """The most vehicles that stand at each station at once."""
    changes: defaultdict[str, list[tuple[float, int]]] = defaultdict(list)
    for rotation in (each for each in plan.rotations if each.vehicles):
        for station, from_s, until_s in _stands(rotation):
            weeks: Sequence[int] = (
                range(int(from_s // WEEK_S), int(until_s // WEEK_S) + 1) if plan.cyclic else [0]
            )
            for week in weeks if from_s < until_s else ():
                start_s, end_s = from_s - week * WEEK_S, until_s - week * WEEK_S
                changes[station] += [(max(0, start_s) if plan.cyclic else start_s, 1), (end_s, -1)]
    return Counter({s: max(accumulate(n for _, n in sorted(own))) for s, own in changes.items()})


def _stands(rotation: VehicleRotation) -> Iterator[tuple[str, float, float]]:
    for before, after in rotation.connections():
        station, from_s = before.task.destination, before.end_s
        for move in (each for each in before.moves if each.activity is Activity.EMPTY_RUN):
            yield station, from_s, move.start_s
            station, from_s = move.stations[-1], move.end_s
        yield station, from_s, after.start_s
    last = rotation.stints[-1]
    if not rotation.weeks and last.task.role is Role.TRIP:
        yield last.task.destination, last.end_s, math.inf
