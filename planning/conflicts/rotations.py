"""Judge rotations: cover, continuity, turning, orientation, position, maintenance and fleets."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from planning.conflicts.conflict import Rule
from planning.conflicts.connections import Connection, broken_rules
from planning.conflicts.worked_parts import works_the_planned_parts
from planning.railway.fleets import Orientation, Unit
from planning.railway.rostering import (
    WEEK_S,
    Activity,
    Role,
    RotationPlan,
    RotationProblem,
    Stint,
    Task,
    VehicleRotation,
    metres_along,
)
from planning.railway.standing import fullest
from planning.wording import counted, duration, time_of_day

_Crew = list[tuple[VehicleRotation, Stint]]


class RotationFault(NamedTuple):
    rule: Rule
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.subject}: {self.detail}"


def check_rotations(problem: RotationProblem, plan: RotationPlan) -> list[RotationFault]:
    working: defaultdict[Task, _Crew] = defaultdict(list)
    for rotation in plan.rotations:
        for stint in rotation.stints:
            working[stint.task].append((rotation, stint))
    # The other rules assume known tasks and fleets.
    if faults := [*_covers_each_trip(problem, plan, working), *_starts_and_ends(problem, plan)]:
        return faults
    if faults := [RotationFault(*each) for each in works_the_planned_parts(problem, plan)]:
        return faults
    if faults := list(_connects(problem, plan)):
        return faults
    for rotation in plan.rotations:
        faults += _is_maintained(problem, rotation)
    return [*faults, *_keeps_fleet_sizes(problem, plan), *_keeps_capacities(problem, plan)]


def _named(task: Task) -> str:
    return f"{task.name} at {time_of_day(task.start_s)}"


def _covers_each_trip(
    problem: RotationProblem, plan: RotationPlan, working: dict[Task, _Crew]
) -> Iterator[RotationFault]:
    uncovered = set(plan.uncovered)
    for task in (working.keys() | uncovered) - set(problem.tasks):
        yield RotationFault(Rule.COVER, _named(task), "there is no such trip")
    for task in problem.tasks:
        crew = sorted(working.get(task, []), key=lambda each: each[1].place)
        places = [stint.place for _, stint in crew]
        units = [Unit(rotation.fleet, stint.orientation) for rotation, stint in crew]
        if task.role is Role.TRIP and bool(crew) == (task in uncovered):
            detail = "it is listed as uncovered" if crew else "no vehicle works it"
            yield RotationFault(Rule.COVER, _named(task), detail)
        elif len(set(places)) < len(places) or (
            task.role is Role.TRIP and places != list(range(len(crew)))
        ):
            yield RotationFault(
                Rule.POSITION, _named(task), "its vehicles do not each have a place"
            )
        elif crew:
            yield from _is_permitted(problem, task, dict(zip(places, units, strict=True)))


def _is_permitted(
    problem: RotationProblem, task: Task, units: dict[int, Unit]
) -> Iterator[RotationFault]:
    """A start or a finish may lack some of its vehicles."""
    fitting = [
        each
        for each in task.compositions
        if (len(each) == len(units) or task.role is not Role.TRIP)
        and all(n < len(each) and each[n].fleet == unit.fleet for n, unit in units.items())
    ]
    names = " + ".join(str(unit) or "a vehicle" for unit in units.values())
    if not fitting:
        yield RotationFault(Rule.COVER, _named(task), f"{names} may not work it")
    elif not any(
        all(
            unit.orientation is not Orientation.ANY
            and each[n].orientation in (Orientation.ANY, unit.orientation)
            for n, unit in units.items()
            if problem.fleet[unit.fleet].oriented
        )
        for each in fitting
    ):
        yield RotationFault(Rule.ORIENTATION, _named(task), f"{names} is the wrong way round")


def _starts_and_ends(problem: RotationProblem, plan: RotationPlan) -> Iterator[RotationFault]:
    for rotation in plan.rotations:
        first, last = rotation.stints[0].task, rotation.stints[-1].task
        details = {
            "it does not repeat as the plan does": bool(rotation.weeks) != problem.cyclic,
            "it goes through a start or a finish": any(
                before.task.role is Role.FINISH or after.task.role is Role.START
                for before, after in rotation.connections()
            ),
        }
        if not problem.cyclic and rotation.vehicles:
            appears = not problem.further_vehicles or first.tied_before or first.role is Role.FINISH
            may_stay = problem.ends_anywhere or last.destination in problem.network.depot
            details["its vehicle comes from nowhere"] = first.role is not Role.START and appears
            details["its vehicle is left where it cannot stay"] = last.role is not Role.FINISH and (
                last.tied_after or not may_stay or bool(rotation.stints[-1].moves)
            )
        for detail in (words for words, applies in details.items() if applies):
            yield RotationFault(Rule.CONTINUITY, rotation.name, detail)


def _connects(problem: RotationProblem, plan: RotationPlan) -> Iterator[RotationFault]:
    connections = [
        Connection(each, *pair) for each in plan.rotations for pair in each.connections()
    ]
    leaving = defaultdict(list)
    for each in connections:
        leaving[each.before.task].append(each)
    sizes = Counter(stint.task for rotation in plan.rotations for stint in rotation.stints)
    was = defaultdict(list)
    for rotation in problem.reference.rotations if problem.reference else ():
        for before, after in rotation.connections():
            was[before.task.arrives_as, after.task.leaves_as].append(
                Connection(rotation, before, after)
            )
    for each in connections:
        first, second = each.before.task, each.after.task
        coupled = max(sizes[first], len(first.vehicles)), max(sizes[second], len(second.vehicles))
        for rule, detail in broken_rules(
            problem, each, leaving[first], coupled, was[first.arrives_as, second.leaves_as]
        ):
            yield RotationFault(
                rule, f"{each.rotation.name}, {_named(first)} to {second.name}", detail
            )


def _is_maintained(problem: RotationProblem, rotation: VehicleRotation) -> Iterator[RotationFault]:
    fleet = problem.fleet[rotation.fleet]
    if not fleet.needs_maintenance or not rotation.vehicles:
        return
    if rotation.weeks and not any(stint.is_maintained for stint in rotation.stints):
        yield RotationFault(Rule.MAINTENANCE, rotation.name, "it is never maintained")
    for metres, seconds, until in _runs_between_maintenances(problem, rotation):
        if metres > fleet.most_metres or seconds > fleet.most_seconds:
            detail = f"it has run {metres / 1000:,.1f} km in {duration(seconds)} by {_named(until)}"
            yield RotationFault(Rule.MAINTENANCE, rotation.name, detail)
            return


def _runs_between_maintenances(
    problem: RotationProblem, rotation: VehicleRotation
) -> Iterator[tuple[int, int, Task]]:
    """A cycle is followed twice, so that its first run is seen whole."""
    metres, since_s = 0, rotation.stints[0].start_s
    for lap_s in (0, rotation.weeks * WEEK_S)[: 1 + bool(rotation.weeks)]:
        for stint in rotation.stints:
            metres += stint.task.metres
            if stint.task.vehicles:
                metres += stint.task.vehicles[stint.place].metres
                since_s -= stint.task.vehicles[stint.place].seconds
            yield metres, lap_s + stint.end_s - since_s, stint.task
            for move in stint.moves:
                metres += metres_along(problem.network, move.stations)
                if move.activity is Activity.MAINTENANCE:
                    yield metres, lap_s + move.start_s - since_s, stint.task
                    metres, since_s = 0, lap_s + move.end_s


def _keeps_fleet_sizes(problem: RotationProblem, plan: RotationPlan) -> Iterator[RotationFault]:
    for fleet in problem.fleets:
        used = sum(each.vehicles for each in plan.rotations if each.fleet == fleet.id)
        if fleet.size is not None and used > fleet.size:
            yield RotationFault(
                Rule.FLEET_SIZE, fleet.id, f"it needs {counted(used, 'vehicle')} of {fleet.size}"
            )


def _keeps_capacities(problem: RotationProblem, plan: RotationPlan) -> Iterator[RotationFault]:
    """A depot that the reference overfills may be as full as that."""
    depots = [each for each in problem.network.depots if each.capacity is not None]
    was = fullest(problem.reference) if depots and problem.reference else Counter[str]()
    now = fullest(plan) if depots else Counter[str]()
    for depot in depots:
        if now[depot.station] > max(depot.capacity or 0, was[depot.station]):
            held = counted(now[depot.station], "vehicle")
            detail = f"it holds {held}, and has room for {depot.capacity}"
            yield RotationFault(
                Rule.DEPOT_CAPACITY, problem.network.station[depot.station].name, detail
            )
