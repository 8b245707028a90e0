"""Judge a schedule for an MDVSP matrix."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from planning.railway.depot_matrix import DepotMatrix, DepotRotation


def judge_schedule(
    matrix: DepotMatrix, rotations: Sequence[DepotRotation], uncovered: Sequence[int]
) -> tuple[int, list[str]]:
    """Its cost, and the rules that it breaks."""
    worked = Counter([*uncovered, *(trip for each in rotations for trip in each.trips)])
    faults = [
        f"trip {n + 1} is listed {worked[n]} times" for n in range(matrix.trips) if worked[n] != 1
    ]
    for depot, used in Counter(each.depot for each in rotations).items():
        if used > matrix.capacities[depot]:
            faults.append(
                f"depot {depot + 1} sends out {used} vehicles of {matrix.capacities[depot]}"
            )
    cost = 0
    for number, (depot, trips) in enumerate(rotations, 1):
        for first, second in pairwise([depot, *(matrix.depots + trip for trip in trips), depot]):
            cost += int(matrix.costs[first, second])
            if matrix.costs[first, second] < 0:
                faults.append(f"rotation {number} makes a connection that the matrix lacks")
    return cost, faults
