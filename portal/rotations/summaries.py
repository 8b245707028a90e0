"""A solve's summary of rotations, in words."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from planning.railway.rostering import RotationPlan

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
        f"{each.name} on {plan.date + dt.timedelta(each.day):{days}}" for each in plan.uncovered
    ]
