"""Rotations as the bars of a Gantt chart: a row for each vehicle."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from planning.comparison.changes import Side
from planning.comparison.vehicles import vehicle_days
from planning.railway.assumed_rotations import SPARE
from planning.railway.network import Network
from planning.railway.plan import TrainKey, TrainPath
from planning.railway.rostering import (
    WEEK_S,
    Activity,
    Move,
    Role,
    RotationChange,
    RotationPlan,
    Stint,
    Task,
    VehicleRotation,
    metres_along,
)
from planning.railway.routes import spans
from planning.railway.workings import Part

UNCOVERED_ROW = "No vehicle"
_COLUMNS = "row kind fleet start_s end_s name origin destination place units orientation km"


def daily_change(side: Side) -> RotationChange:
    """For a plan whose trains name their own vehicles."""
    days = [day for day in vehicle_days(side) if day.vehicle.date == side.plan.date]

    def plan(
        parts: Mapping[str, Sequence[Part]], paths: Mapping[TrainKey, TrainPath]
    ) -> RotationPlan:
        rotations = (
            VehicleRotation(name, _fleet(side, name, own), name, _stints(name, own, paths))
            for name, own in parts.items()
            if own
        )
        return RotationPlan(side.plan.date, False, tuple(rotations))

    before = plan({d.vehicle.name: d.own for d in days}, side.timetable.paths)
    after = plan({d.vehicle.name: d.parts for d in days}, side.plan.paths)
    was = {
        (first.task.arrives_as, second.task.leaves_as)
        for rotation in before.rotations
        for first, second in rotation.connections()
    }
    changed = (
        (number, position)
        for number, rotation in enumerate(after.rotations)
        for position, (first, second) in enumerate(rotation.connections())
        if first.task.role is Role.TRIP
        and (first.task.arrives_as, second.task.leaves_as) not in was
    )
    return RotationChange(before, after, frozenset(changed))


def _fleet(side: Side, name: str, parts: Sequence[Part]) -> str:
    """A spare is of the fleet whose trips it works."""
    names = [part.train.trip.rotation for part in parts] if name.startswith(SPARE) else [name]
    return next(filter(None, map(side.railway.fleet_of, names)), "")


def _stints(
    name: str, parts: Sequence[Part], paths: Mapping[TrainKey, TrainPath]
) -> tuple[Stint, ...]:
    """An empty run is a move after a trip, or else after the vehicle's start."""
    stints: list[Stint] = []
    for part in parts:
        if not part.is_empty_run:
            stints.append(Stint(_task(part, paths)))
            continue
        way = tuple(visit.station for visit in part.visits)
        if not stints:
            where = way[0], way[0], part.start_s, part.start_s
            stints.append(Stint(Task(f"start {name}", 0, name, *where, (), role=Role.START)))
        move = Move(Activity.EMPTY_RUN, way, part.start_s, part.end_s)
        stints[-1] = stints[-1]._replace(moves=(*stints[-1].moves, move))
    return tuple(stints)


def _task(part: Part, paths: Mapping[TrainKey, TrainPath]) -> Task:
    trip, ends = part.train.trip, (part.visits[0].station, part.visits[-1].station)
    task = Task(trip.id, 0, trip.label, *ends, part.start_s, part.end_s, ())
    if part.starts_trip and part.ends_trip:
        return task
    path = paths[part.train.key]
    parts = [path[span] for span in spans(path)]
    return replace(task, part=parts.index(part.visits) + 1, parts=len(parts))


def differing(change: RotationChange) -> set[str]:
    """The names of the rotations that do not work the same trips in the same way as before."""

    def works(plan: RotationPlan | None) -> set[tuple[str, object, object]]:
        return {
            (
                each.name,
                frozenset(
                    (s.task.key, s.place, s.orientation, s.is_maintained, *_ends(s.task))
                    for s in each.stints
                    if s.task.role is Role.TRIP
                ),
                tuple(m.stations for s in each.stints for m in s.moves if len(m.stations) > 1),
            )
            for each in (plan.rotations if plan else ())
        }

    marked = {change.after.rotations[number].name for number, _ in change.changed}
    return marked | {name for name, *_ in works(change.before) ^ works(change.after)}


def _ends(task: Task) -> tuple[str, str]:
    return task.origin, task.destination


def bar_frame(
    plan: RotationPlan,
    network: Network,
    names: set[str] | None,
    changed: frozenset[tuple[int, int]] = frozenset(),
) -> pd.DataFrame:
    """A changed connection is a row of the kind `changed`, at the start of its second trip."""
    sizes = Counter(stint.task.key for each in plan.rotations for stint in each.stints)
    rows = [
        (
            UNCOVERED_ROW,
            "uncovered",
            "",
            t.start_s,
            t.end_s,
            t.name,
            t.origin,
            t.destination,
            0,
            1,
            "",
            t.metres / 1000,
        )
        for t in plan.uncovered
    ]
    order = sorted(
        enumerate(plan.rotations), key=lambda each: (each[1].fleet, len(each[1].name), each[1].name)
    )
    for number, rotation in order:
        if names is None or rotation.name in names:
            marks = {position for own, position in changed if own == number}
            bars = (
                piece
                for bar in _bars(rotation, network, sizes, marks)
                for piece in _in_rows(rotation, bar)
            )
            rows += [piece for _, piece in sorted(bars, key=lambda each: each[0])]
    frame = pd.DataFrame(rows, columns=_COLUMNS.split())
    station_names = {each.id: each.name for each in network.stations}
    return frame.assign(
        origin=frame["origin"].map(station_names),
        destination=frame["destination"].map(station_names),
    )


_Bar = tuple[str, str, int, int, str, str, str, int, int, str, float]


def _bars(
    rotation: VehicleRotation, network: Network, sizes: Counter[tuple[str, int]], marks: set[int]
) -> Iterator[_Bar]:
    for stint in rotation.stints:
        task = stint.task
        kind = "trip" if task.role is Role.TRIP else task.role.value
        details = stint.place, sizes[task.key], stint.orientation.value, task.metres / 1000
        yield (
            kind,
            rotation.fleet,
            stint.start_s,
            stint.end_s,
            task.name,
            task.origin,
            task.destination,
            *details,
        )
        for activity, stations, start_s, end_s in stint.moves:
            km = metres_along(network, stations) / 1000
            yield (
                activity.value,
                rotation.fleet,
                start_s,
                end_s,
                "",
                stations[0],
                stations[-1],
                0,
                1,
                "",
                km,
            )
    for position, (before, after) in enumerate(rotation.connections()):
        if position in marks:
            time_s = before.end_s if after.task.role is Role.FINISH else after.start_s
            name = f"{before.task.name} to {after.task.name}"
            ends = (before.task.destination, after.task.origin)
            yield "changed", rotation.fleet, time_s, time_s, name, *ends, 0, 1, "", 0


def _in_rows(rotation: VehicleRotation, bar: _Bar) -> Iterator[tuple[int, tuple[str, *_Bar]]]:
    """Each week of a cycle is a row, and a bar goes on in the next."""
    kind, fleet, start_s, end_s = bar[:4]
    if not rotation.weeks:
        yield 0, (rotation.name, *bar)
        return
    for week in range(start_s // WEEK_S, max(start_s, end_s - 1) // WEEK_S + 1):
        row = (
            f"{rotation.name}, week {week % rotation.weeks + 1}"
            if rotation.weeks > 1
            else rotation.name
        )
        times = max(0, start_s - week * WEEK_S), min(WEEK_S, end_s - week * WEEK_S)
        yield week % rotation.weeks, (row, kind, fleet, *times, *bar[4:])
