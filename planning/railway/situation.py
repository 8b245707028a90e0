"""Re-planning from a given time: what has happened by then stays as it is."""

from collections.abc import Iterator
from dataclasses import replace

from planning.errors import require
from planning.railway.day import Duty, ServiceDay, Situation
from planning.railway.network import Place
from planning.railway.plan import Plan, TrainKey, TrainPath, Visit
from planning.railway.routes import matched_calls
from planning.railway.stays import Stay, Train, stays_of
from planning.railway.timetable import Call, Trip


def replanning_from(day: ServiceDay, now_s: int, previous: Plan | None = None) -> ServiceDay:
    """Until `now_s` trains ran to the previous plan, or the timetable, plus reported delays."""
    require(previous is None or previous.date == day.date, "the previous plan is for another day")
    expected = dict(path for duty in day.duties for path in _expected(day, duty, previous))
    occupied_until_s: dict[tuple[Place, int], int] = {}
    for duty in day.duties:
        for stay in expected_stays(day, duty, expected):
            if stay.enter_s < now_s < stay.leave_s:
                track = stay.place, stay.track
                occupied_until_s[track] = max(stay.leave_s, occupied_until_s.get(track, now_s))
    return replace(day, situation=Situation(now_s, expected, occupied_until_s))


def as_trip(trip: Trip, path: TrainPath, offset_s: int) -> Trip:
    """The trip with this path as its timetable, tracks included and time windows left out."""
    matched = matched_calls(trip, [visit.station for visit in path])
    assert matched is not None
    calls: list[Call] = []
    for position, (index, visit) in enumerate(zip(matched, path, strict=True)):
        call = Call(visit.station, 0, 0, 0, 0, stops=False) if index is None else trip.calls[index]
        if position and (index is None or matched[position - 1] != index - 1):
            call = call._replace(min_run_s=visit.arrival_s - path[position - 1].departure_s)
        calls.append(
            call._replace(
                arrival_s=visit.arrival_s - offset_s,
                departure_s=visit.departure_s - offset_s,
                track=visit.track,
                section_track=visit.section_track,
                earliest_s=None,
                latest_s=None,
            )
        )
    return replace(trip, calls=tuple(calls))


def expected_stays(day: ServiceDay, duty: Duty, expected: dict[TrainKey, TrainPath]) -> list[Stay]:
    if all(expected[train.key] is day.timetable[train.key] for train in duty.trains):
        return list(duty.stays)
    legs = [leg for leg, train in enumerate(duty.trains) if expected[train.key]]
    trains = [
        replace(train, trip=as_trip(train.trip, expected[train.key], train.offset_s))
        for train in (duty.trains[leg] for leg in legs)
    ]
    return [
        replace(stay, leg=legs[stay.leg], track=stay.wanted_track or 0)
        for stay in stays_of(day.railway.network, trains)
    ]


def _expected(
    day: ServiceDay, duty: Duty, previous: Plan | None
) -> Iterator[tuple[TrainKey, TrainPath]]:
    ready_s, planned_arrival_s = 0, None
    for train in duty.trains:
        path = day.timetable[train.key]
        if previous and not train.fixed:
            path = previous.paths.get(train.key, path)
            path = day.timetable[train.key] if path == day.timetable[train.key] else path
        if path:
            late_s = 0
            if planned_arrival_s is not None:
                turn_s = day.railway.network.station[path[0].station].turn_s
                gap_s = path[0].departure_s - planned_arrival_s
                late_s = (
                    ready_s + min(gap_s, gap_s if turn_s is None else turn_s) - path[0].departure_s
                )
            planned_arrival_s = path[-1].arrival_s
            path = _delayed(day, train, path, max(0, late_s))
            ready_s = path[-1].arrival_s
        yield train.key, path


def _delayed(day: ServiceDay, train: Train, path: TrainPath, late_s: int) -> TrainPath:
    """A late train is taken to have made up no time."""
    matched = matched_calls(train.trip, [visit.station for visit in path])
    require(matched, f"the previous plan does not fit trip {train.trip.id} as it is now")
    reported = day.reported_delays.get(train.key, {})
    if not reported and not late_s:
        return path
    visits: list[Visit] = []
    for index, visit in zip(matched or (), path, strict=True):
        arrival_s = visit.arrival_s + late_s
        if index in reported:
            leaves_s = train.trip.calls[index].departure_s + train.offset_s + reported[index]
            late_s = max(late_s, leaves_s - visit.departure_s)
        departure_s = visit.departure_s + late_s
        waits = 0 < len(visits) < len(path) - 1
        if not waits or day.railway.network.station[visit.station].junction:
            arrival_s = departure_s
        visits.append(visit._replace(arrival_s=arrival_s, departure_s=departure_s))
    return tuple(visits)


def present_delays_s(day: ServiceDay, train: Train) -> list[int]:
    """How late the train is known to be as it leaves each call."""
    known = dict(day.reported_delays.get(train.key, {}))
    if (
        day.situation
        and (path := day.situation.expected[train.key]) is not day.timetable[train.key]
    ):
        matched = matched_calls(train.trip, [visit.station for visit in path]) or []
        for index, visit in zip(matched, path, strict=True):
            if index is not None and visit.departure_s < day.situation.now_s:
                late_s = visit.departure_s - train.trip.calls[index].departure_s - train.offset_s
                known[index] = max(0, late_s)
    delays_s = [0]
    for index in range(len(train.trip.calls)):
        delays_s.append(known.get(index, delays_s[-1]))
    return delays_s[1:]
