"""What a plan costs, and its headline figures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainPath
from planning.railway.timetable import Trip
from planning.settings import Objective, Settings
from planning.wording import counted, duration


def exact_weight(trip: Trip) -> Fraction:
    """Weights count to three decimals, so that costs can be whole numbers."""
    return Fraction(round(trip.weight * 1000), 1000)


def whole_cost_scale(trips: Iterable[Trip]) -> int:
    one_of_each_weight = {trip.weight: trip for trip in trips}.values()
    return math.lcm(*(exact_weight(trip).denominator for trip in one_of_each_weight))


def cancellation_cost(trip: Trip, settings: Settings) -> Fraction:
    """The fixed part makes cancellations few; the rest spares the heavier, longer trips."""
    return settings.cancellation_cost + exact_weight(trip) * (trip.end_s - trip.start_s)


def track_changes(reference: TrainPath, path: TrainPath) -> int:
    return sum(
        (before.track != after.track) + (before.section_track != after.section_track)
        for before, after in zip(reference, path, strict=True)
    )


def _path_cost(trip: Trip, reference: TrainPath, path: TrainPath, settings: Settings) -> Fraction:
    if not path:
        return cancellation_cost(trip, settings)
    late_s = [
        max(0, new.departure_s - old.departure_s) for old, new in zip(reference, path, strict=True)
    ]
    if settings.objective is Objective.FINAL_DELAY:
        return exact_weight(trip) * late_s[-1]
    at_stops_s = sum(
        late for call, late in zip(trip.calls[:-1], late_s, strict=False) if call.stops
    )
    changes = track_changes(reference, path)
    return exact_weight(trip) * (at_stops_s + late_s[-1]) + settings.track_change_cost * changes


def plain_number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)


def plan_cost(day: ServiceDay, plan: Plan, settings: Settings) -> float:
    costs = (
        _path_cost(day.trains[key].trip, day.timetable[key], path, settings)
        for key, path in plan.paths.items()
        if path != day.timetable[key]
    )
    return plain_number(sum(costs, Fraction()))


@dataclass(frozen=True)
class Figures:
    trains: int
    changed_trips: int
    cancelled_trips: int
    cancelled_runs: int
    final_delay_s: int  # summed over trains, without weights

    def __str__(self) -> str:
        return (
            f"{self.changed_trips:,} of {counted(self.trains, 'train')} changed, "
            f"{self.cancelled_trips:,} cancelled, {duration(self.final_delay_s)} late in all"
        )


def figures_of(day: ServiceDay, plan: Plan) -> Figures:
    # A train of the planned day that has no path is cancelled.
    paths = {key: () for key in day.trains if key.date == day.date} | dict(plan.paths)
    changed = [
        (day.timetable[key], path) for key, path in paths.items() if path != day.timetable[key]
    ]
    return Figures(
        trains=len(paths),
        changed_trips=len(changed),
        cancelled_trips=sum(not path for _, path in changed),
        cancelled_runs=sum(len(reference) - 1 for reference, path in changed if not path),
        final_delay_s=sum(
            max(0, path[-1].arrival_s - reference[-1].arrival_s)
            for reference, path in changed
            if path
        ),
    )
