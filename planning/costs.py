"""What a plan costs, and its headline figures."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainPath
from planning.railway.routes import matched_calls
from planning.railway.situation import present_delays_s
from planning.railway.stays import Train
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
    if trip.cancellation_cost is not None:
        return Fraction(trip.cancellation_cost)
    return settings.cancellation_cost + exact_weight(trip) * (trip.end_s - trip.start_s)


def _path_cost(day: ServiceDay, train: Train, path: TrainPath, settings: Settings) -> Fraction:
    trip, timetabled = train.trip, day.timetable[train.key]
    if not path:
        return cancellation_cost(trip, settings)
    accepted_s = present_delays_s(day, train) if settings.accept_delays else [0] * len(trip.calls)
    weight = exact_weight(trip) * settings.delay_cost
    if settings.objective is Objective.FINAL_DELAY:
        return weight * max(0, path[-1].arrival_s - train.end_s - accepted_s[-1])
    matched = matched_calls(trip, [visit.station for visit in path]) or []
    timing = changes = 0
    for visit, index, onward in zip(path, matched, [*matched[1:], None], strict=True):
        old = None if index is None else timetabled[index]
        if not day.railway.network.station[visit.station].junction:
            changes += not old or old.track != visit.track
        if visit.section_track:
            same_section = old and index is not None and onward == index + 1
            changes += not (same_section and old and old.section_track == visit.section_track)
        if old and index is not None and (trip.calls[index].stops or not visit.section_track):
            call, late_s = (
                trip.calls[index],
                visit.departure_s - old.departure_s - accepted_s[index],
            )
            timing += call.late_cost * max(0, late_s)
            timing += call.early_cost * max(0, -late_s) if call.earliest_s is not None else 0
    return weight * timing + settings.track_change_cost * changes


def plain_number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)


def plan_cost(day: ServiceDay, plan: Plan, settings: Settings) -> float:
    costs = (
        _path_cost(day, day.trains[key], path, settings)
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
    paths = day.with_cancellations(plan).paths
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
