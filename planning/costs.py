"""What a plan costs."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainKey, TrainPath, runs_alike
from planning.railway.routes import bypassed_stretches, lost_stretches
from planning.railway.situation import present_delays_s
from planning.railway.timetable import Trip
from planning.railway.workings import (
    Part,
    empty_parts,
    keeps_its_track,
    keeps_rotations,
    parts_of,
    workings_of,
)
from planning.settings import Objective, Settings, Velocity
from planning.velocity import measured_call, running_s, speed_m_per_h

# Where costs are seconds of delay, this many stand for a penalty of one section run.
PENALTY_S = 3600


def _to_three_decimals(value: float) -> Fraction:
    """So that costs can be whole numbers."""
    return Fraction(round(value * 1000), 1000)


def exact_weight(trip: Trip) -> Fraction:
    return _to_three_decimals(trip.weight)


def penalties(settings: Settings) -> tuple[Fraction, Fraction]:
    """For a short turn, and for a return to a depot."""
    unit = 1 if settings.objective is Objective.SERVED else PENALTY_S
    turn, depot = map(_to_three_decimals, (settings.turn_penalty, settings.depot_penalty))
    return unit * turn, unit * depot


def whole_cost_scale(trips: Iterable[Trip], settings: Settings) -> int:
    one_of_each_weight = {trip.weight: trip for trip in trips}.values()
    costs = [*map(exact_weight, one_of_each_weight), *penalties(settings)]
    return math.lcm(*(cost.denominator for cost in costs))


def cancellation_cost(trip: Trip, settings: Settings) -> Fraction:
    """The fixed part makes cancellations few; the rest spares the heavier, longer trips."""
    if settings.objective is Objective.SERVED:
        return exact_weight(trip) * (len(trip.calls) - 1)
    if trip.cancellation_cost is not None:
        return Fraction(trip.cancellation_cost)
    return settings.cancellation_cost + exact_weight(trip) * (trip.end_s - trip.start_s)


def lost_cost(trip: Trip, first: int, last: int, settings: Settings) -> Fraction:
    """The share of the trip's cancellation for its runs between two calls."""
    whole, runs = cancellation_cost(trip, settings), len(trip.calls) - 1
    if settings.objective is Objective.SERVED:
        return whole * (last - first) / runs
    return (whole if last == runs else Fraction(whole * last // runs)) - whole * first // runs


def _part_cost(day: ServiceDay, part: Part, settings: Settings) -> Fraction:
    train, trip, timetabled = part.train, part.train.trip, day.timetable[part.train.key]
    accepted_s = present_delays_s(day, train) if settings.accept_delays else [0] * len(trip.calls)
    weight = exact_weight(trip) * settings.delay_cost
    if settings.objective is Objective.FINAL_DELAY:
        return weight * part.ends_trip * max(0, part.end_s - train.end_s - accepted_s[-1])
    if settings.objective is Objective.VELOCITY:
        return weight * _velocity_lost(day, part, settings, accepted_s)
    timing = changes = 0
    for visit, index, onward in zip(part.visits, part.calls, [*part.calls[1:], None], strict=True):
        old = None if index is None else timetabled[index]
        if not day.railway.network.station[visit.station].junction:
            changes += not old or old.track != visit.track
        if visit.section_track:
            same_section = old and index is not None and onward == index + 1
            changes += not (same_section and old and old.section_track == visit.section_track)
        if old and index is not None:
            call = trip.calls[index]
            if call.stops if visit.section_track else part.ends_trip:
                late_s = visit.departure_s - old.departure_s - accepted_s[index]
                timing += call.late_cost * max(0, late_s)
                timing += call.early_cost * max(0, -late_s) if call.earliest_s is not None else 0
    return weight * timing + settings.track_change_cost * changes


def _velocity_lost(day: ServiceDay, part: Part, settings: Settings, accepted_s: list[int]) -> int:
    """In metres an hour, or in seconds of waiting; and the seconds outside its soft windows."""
    train, trip, lost = part.train, part.train.trip, 0
    measured = measured_call(train, settings.horizon_s)
    for visit, index in zip(part.visits, part.calls, strict=True):
        if index is None or not (visit.section_track or part.ends_trip):
            continue
        call = trip.calls[index]
        late_s = visit.departure_s - train.offset_s - call.departure_s - accepted_s[index]
        if call.due_s is not None:
            lost += call.late_cost * max(0, late_s - (call.due_s - call.departure_s))
        if call.earliest_s is not None:
            lost += call.early_cost * max(0, -late_s)
        if index == measured and late_s > 0:
            slower = speed_m_per_h(day.railway.network, trip) * late_s // (running_s(trip) + late_s)
            lost += slower if settings.velocity is Velocity.SPEED else late_s
    return lost


def _path_cost(day: ServiceDay, key: TrainKey, path: TrainPath, settings: Settings) -> Fraction:
    train = day.trains[key]
    lost = [*lost_stretches(train.trip, path), *bypassed_stretches(train.trip, path)]
    costs = [lost_cost(train.trip, *ends, settings) for ends in lost]
    if settings.objective is not Objective.SERVED:
        costs += [_part_cost(day, part, settings) for part in parts_of(train, path)]
    return sum(costs, Fraction())


class Turns(NamedTuple):
    """What vehicles do instead of their rotations."""

    short_turns: int = 0
    depot_returns: int = 0  # from the middle of a trip
    reserves_used: int = 0


def turns_of(day: ServiceDay, plan: Plan) -> Turns:
    if keeps_rotations(day.trains, day.timetable, plan.paths):
        return Turns()
    paths = dict(day.with_cancellations(plan).paths)
    # Only the vehicles of changed trains can turn short, and a national network has few of those.
    names = {v.vehicle for key, path in paths.items() if path != day.timetable[key] for v in path}
    paths = {
        key: path
        for key, path in (day.timetable | paths).items()
        if path and (path[0].vehicle in names or path != day.timetable[key])
    }
    workings = workings_of(day.trains, paths, empty_parts(day.railway, plan))
    stays = [
        after is not None and keeps_its_track(day.railway.network, before, after)
        for parts in workings.values()
        for before, after in zip(parts, [*parts[1:], None], strict=True)
        if not before.ends_trip
    ]
    return Turns(sum(stays), stays.count(False), len(workings.keys() - day.duty.keys()))


def plain_number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)


def plan_cost(day: ServiceDay, plan: Plan, settings: Settings) -> float:
    costs = (
        _path_cost(day, key, path, settings)
        for key, path in plan.paths.items()
        if not runs_alike(path, day.timetable[key])
    )
    turns, (turn, depot) = turns_of(day, plan), penalties(settings)
    fines = turn * turns.short_turns + depot * (turns.depot_returns + turns.reserves_used)
    return plain_number(sum(costs, fines))
