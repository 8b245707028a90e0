"""A solve's summary of rotations, in words."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from planning.railway.assumed_rotations import ASSUMED, SPARE
from planning.railway.clock import DAY_S
from planning.railway.rostering import RotationChange, RotationPlan, Task
from planning.wording import counted, time_of_day

_ITEMS = {
    "vehicles": "Vehicles",
    "maintenance": "Maintenance visits",
    "empty_km": "Km run empty",
    "turnings": "Vehicles turned round",
    "irregular_connections": "Irregular connections",
    "changed_connections": "Changed connections",
    "trips_in_other_rotations": "Trips in another rotation",
    "changed_compositions": "Changed compositions",
    "new_empty_runs": "New empty runs",
    "uncovered_trips": "Trips without a vehicle",
    "rotations_not_rejoined": "Vehicles lacking afterwards",
}


class CostRow(NamedTuple):
    item: str
    amount: float
    cost: int


def cost_rows(summary: Mapping[str, Any]) -> list[CostRow]:
    lines = summary["breakdown"]
    return [
        CostRow(words, **lines[item]) for item, words in _ITEMS.items() if lines[item]["amount"]
    ]


def uncovered_trips(plan: RotationPlan) -> list[str]:
    days = "%A" if plan.cyclic else "%a %-d %b"
    return [
        f"{_named(each)} on {plan.date + dt.timedelta(each.day):{days}}" for each in plan.uncovered
    ]


def _named(task: Task) -> str:
    if not task.part:
        return task.name
    return f"the {time_of_day(task.start_s % DAY_S)} part of {task.name}"


def assumptions(change: RotationChange) -> str:
    """What is assumed of the vehicles, if anything."""
    rotations = change.before.rotations if change.before else ()
    spares = sum(each.name.startswith(SPARE) for each in change.after.rotations)
    sentences = []
    if any(each.name.startswith(ASSUMED) for each in rotations):
        sentences.append("The timetable has no rotations, so these were inferred.")
    if spares:
        sentences.append(f"The plan needs {counted(spares, 'spare vehicle')} besides.")
    return " ".join(sentences)
