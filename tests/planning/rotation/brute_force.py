"""Try every way to work a tiny standard week. Only the checker says what is valid."""

import math
from itertools import permutations, product

from planning.conflicts.rotations import check_rotations
from planning.railway.fleets import Orientation
from planning.railway.rostering import (
    WEEK_S,
    Activity,
    Move,
    RotationPlan,
    Stint,
    VehicleRotation,
    metres_along,
)
from planning.rotation.costs import breakdown_of


def _ways(problem, fleet, first, second, shunts):
    """Each as its moves, when the vehicle is ready, and whether it has turned round."""
    network, stations = problem.network, problem.network.station
    errands = [(None, ())]
    if fleet.oriented or shunts == (False, False):
        errands += [(s.id, (Activity.WYE,)) for s in network.stations if s.wye_s is not None]
    for each in problem.workshops_of(fleet.id) if fleet.needs_maintenance else ():
        errands += [(each, (Activity.MAINTENANCE,))]
        errands += [(each, (Activity.MAINTENANCE, Activity.WYE))] * (
            stations[each].wye_s is not None
        )
    for via, activities in errands:
        here, behind, flips, moves = first.destination, first.coming_from, first.reverses, []
        now = first.end_s + (shunts[0] and (stations[here].splitting_s or 0))
        for goal, doing in (via or here, activities), (second.origin, ()):
            if goal != here:
                way = tuple(network.route(here, goal))
                now = now + stations[here].turn_s * (way[1] == behind)
                flips = flips ^ (way[1] == behind)
                running_s = fleet.running_s(metres_along(network, way))
                moves.append(Move(Activity.EMPTY_RUN, way, now, now + running_s))
                now += running_s
                here, behind = goal, way[-2]
            for activity in doing:
                length_s = (
                    stations[here].wye_s if activity is Activity.WYE else 60 * fleet.maintenance_min
                )
                moves.append(Move(activity, (here,), now, now + length_s))
                now += length_s
                flips ^= activity is Activity.WYE
        now += stations[here].turn_s * (behind == second.towards) + (
            shunts[1] and (stations[here].coupling_s or 0)
        )
        yield tuple(moves), now, flips ^ (behind == second.towards)


def _rotations(problem, cycle, sizes):
    """Each way in which one vehicle can work these slots in turn."""
    fleet, options = problem.fleet[cycle[0][2]], []
    for (first, _, _), (second, _, _) in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
        shunts = {(sizes[first] > 1, sizes[second] > 1)}
        if sizes[first] == sizes[second] > 1:
            shunts.add((False, False))
        options.append(
            [
                (*way, second)
                for each in shunts
                for way in _ways(problem, fleet, first, second, each)
            ]
        )
    facings = [Orientation.FORWARD, Orientation.BACKWARD] if fleet.oriented else [Orientation.ANY]
    for ways, facing in product(product(*options), facings):
        stints, week = [], 0
        for (task, place, _), (moves, ready_s, flips, second) in zip(cycle, ways, strict=True):
            later = (
                m._replace(start_s=m.start_s + week * WEEK_S, end_s=m.end_s + week * WEEK_S)
                for m in moves
            )
            stints.append(Stint(task, place, facing, week, tuple(later)))
            week = week + max(0, math.ceil((ready_s - second.start_s) / WEEK_S))
            facing = facing.flipped(flips)
        yield VehicleRotation("R", fleet.id, "", tuple(stints), week)


def _cycles(slots, successors):
    after, left = dict(zip(slots, successors, strict=True)), list(slots)
    while left:
        cycle = [left[0]]
        while after[cycle[-1]] != cycle[0]:
            cycle.append(after[cycle[-1]])
        left = [each for each in left if each not in cycle]
        yield cycle


def least_cost(problem, settings):
    least = math.inf
    for chosen in product(*([*task.compositions, ()] for task in problem.tasks)):
        sizes = {task: len(own) for task, own in zip(problem.tasks, chosen, strict=True)}
        uncovered = tuple(task for task, size in sizes.items() if not size)
        slots = [
            (t, n, unit.fleet)
            for t, own in zip(problem.tasks, chosen, strict=True)
            for n, unit in enumerate(own)
        ]
        if len(uncovered) * settings.uncovered_cost >= least:
            continue
        for successors in permutations(slots):
            if any(a[2] != b[2] for a, b in zip(slots, successors, strict=True)):
                continue
            for rotations in product(
                *(list(_rotations(problem, each, sizes)) for each in _cycles(slots, successors))
            ):
                plan = RotationPlan(problem.date, True, rotations, uncovered)
                vehicles_cost = sum(
                    each.weeks * problem.fleet[each.fleet].vehicle_cost for each in rotations
                )
                if vehicles_cost < least and not check_rotations(problem, plan):
                    least = min(least, breakdown_of(problem, plan, settings).cost)
    return least
