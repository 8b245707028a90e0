"""Rotations as rotations.csv. A standard week's can be read back as the table `rotation_trips`."""

import datetime as dt
from collections.abc import Iterator, Sequence

from planning.formats import cells
from planning.formats.writing import csv_text
from planning.railway.clock import DAY_S, Clock
from planning.railway.depot_matrix import DepotRotation
from planning.railway.fleets import RotationTrip
from planning.railway.network import Network
from planning.railway.rostering import (
    WEEK_S,
    Activity,
    Role,
    RotationPlan,
    Stint,
    VehicleRotation,
    empty_metres,
)

_FIXED = ("rotation", "position", "trip", "depot")
ROTATION_COLUMNS = (
    *_FIXED,
    "date",
    "day",
    "fleet",
    "place",
    "orientation",
    "workshop",
    "name",
    "from",
    "to",
    "departure",
    "arrival",
    "empty_km",
)


def schedule_csv(rotations: Sequence[DepotRotation]) -> str:
    rows = (
        (number, position, trip + 1, depot + 1)
        for number, (depot, trips) in enumerate(rotations, 1)
        for position, trip in enumerate(trips, 1)
    )
    return csv_text(_FIXED, rows)


def rotations_csv(plan: RotationPlan, network: Network, timezone: str) -> str:
    return csv_text(ROTATION_COLUMNS, rotation_rows(plan, network, timezone))


def rotation_rows(
    plan: RotationPlan, network: Network, timezone: str
) -> Iterator[tuple[object, ...]]:
    clock = Clock(plan.date, timezone)
    for rotation in plan.rotations:
        stints = [each for each in rotation.stints if each.task.role is Role.TRIP]
        for position, stint in enumerate(stints, 1):
            date = None if plan.cyclic else plan.date + dt.timedelta(stint.task.day)
            row = _row(rotation, stint, None if date is None else clock.offset_s(date))
            yield (
                *(rotation.name, position, row.trip, rotation.stints[0].task.origin),
                *((date.isoformat(), None) if date else (None, row.day)),
                *(
                    rotation.fleet,
                    row.place,
                    row.orientation.value,
                    row.workshop,
                    row.name,
                    row.origin,
                    row.destination,
                ),
                *(cells.time_text(each or 0) for each in (row.departure_s, row.arrival_s)),
                round(empty_metres(network, stint) / 1000, 1),
            )


def rotation_trips(plan: RotationPlan) -> list[RotationTrip]:
    """A standard week's rotations, as a reference for later plans."""
    return [_row(rotation, stint, None) for rotation in plan.rotations for stint in rotation.stints]


def _row(rotation: VehicleRotation, stint: Stint, offset_s: int | None) -> RotationTrip:
    task, day = stint.task, 1
    if offset_s is None:
        week = (stint.start_s - task.day * DAY_S) // WEEK_S
        offset_s = week * WEEK_S + task.day * DAY_S
        # The last week must hold a trip, since that is how the cycle's length is told.
        last = max((each.start_s - each.task.day * DAY_S) // WEEK_S for each in rotation.stints)
        day = (week - last - 1) % rotation.weeks * 7 + task.day + 1
    workshops = (move.stations[0] for move in stint.moves if move.activity is Activity.MAINTENANCE)
    return RotationTrip(
        rotation.name,
        day,
        task.trip,
        stint.place + 1,
        stint.orientation,
        next(workshops, ""),
        task.name,
        task.origin,
        task.destination,
        stint.start_s - offset_s,
        stint.end_s - offset_s,
    )
