"""Rotations as stored bytes, by the rules of `snapshot`."""

import datetime as dt
from typing import Any

from planning.formats.snapshot import pack, unpack
from planning.railway.fleets import Orientation, Unit
from planning.railway.rostering import (
    Activity,
    Move,
    Role,
    RotationChange,
    RotationPlan,
    Standing,
    Stint,
    Task,
    VehicleRotation,
)


def rotation_bytes(change: RotationChange) -> bytes:
    return pack(change)


def rotations_from(content: bytes) -> RotationChange:
    stored = unpack(content)
    changed = frozenset((rotation, stint) for rotation, stint in stored["changed"])
    return RotationChange(
        stored["before"] and _plan(stored["before"]), _plan(stored["after"]), changed
    )


def _plan(stored: dict[str, Any]) -> RotationPlan:
    rotations = (
        VehicleRotation(**each | {"stints": tuple(map(_stint, each["stints"]))})
        for each in stored["rotations"]
    )
    date = dt.date.fromisoformat(stored["date"])
    return RotationPlan(
        date, stored["cyclic"], tuple(rotations), tuple(map(_task, stored["uncovered"]))
    )


def _stint(stored: list[Any]) -> Stint:
    task, place, orientation, week, moves = stored
    own = (
        Move(Activity(activity), tuple(stations), *times) for activity, stations, *times in moves
    )
    return Stint(_task(task), place, Orientation(orientation), week, tuple(own))


def _task(stored: dict[str, Any]) -> Task:
    read: dict[str, Any] = {
        "compositions": tuple(
            tuple(Unit(f, Orientation(o)) for f, o in each) for each in stored["compositions"]
        ),
        "role": Role(stored["role"]),
        "vehicles": tuple(Standing(*each) for each in stored["vehicles"]),
    }
    return Task(**stored | read)
