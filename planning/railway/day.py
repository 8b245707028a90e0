"""One service day, with the trains of the days beside it that share its hours."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from planning.errors import require
from planning.railway.clock import DAY_S, Clock, require_plausible
from planning.railway.network import Place
from planning.railway.plan import Plan, TrainKey, TrainPath, Visit
from planning.railway.railway import Railway, by_rotation
from planning.railway.stays import Stay, Train, stays_of
from planning.railway.tracks import assign_tracks
from planning.railway.works import Placement, Works

LONGEST_DELAY_S = 12 * 3600
# A vehicle whose next trip starts elsewhere gets this long to move, or the timetable's gap if less.
EMPTY_RUN_S = 30 * 60
_LEAD_S = 3600

Closures = dict[tuple[Place, int], list[Placement]]


@dataclass(frozen=True)
class Duty:
    """The trains that one vehicle works on one day. A trip without a rotation is its own duty."""

    vehicle: str
    trains: tuple[Train, ...]
    stays: tuple[Stay, ...]


@dataclass(frozen=True)
class ServiceDay:
    railway: Railway
    clock: Clock
    duties: tuple[Duty, ...]
    works: tuple[Placement, ...]  # those within reach of its trains
    hours_s: tuple[int, int]  # the planned hours: the day, and the nights' works at its ends

    @property
    def date(self) -> dt.date:
        return self.clock.date

    @cached_property
    def trains(self) -> dict[TrainKey, Train]:
        return {train.key: train for duty in self.duties for train in duty.trains}

    @cached_property
    def timetable(self) -> dict[TrainKey, TrainPath]:
        return {key: path for duty in self.duties for key, path in _paths(duty)}

    @cached_property
    def closures(self) -> Closures:
        return closures_of(self.railway, self.works)

    def plan_with(self, paths: dict[TrainKey, TrainPath]) -> Plan:
        """The timetable with these paths in place of its own."""
        own = {key: path for key, path in self.timetable.items() if key.date == self.date}
        changed = {key: path for key, path in paths.items() if path != self.timetable[key]}
        running = [path for path in changed.values() if path]
        first_s = min([self.hours_s[0], *(path[0].departure_s for path in running)])
        last_s = max([self.hours_s[1], *(path[-1].arrival_s for path in running)])
        works = tuple(each for each in self.works if each.start_s < last_s and each.end_s > first_s)
        return Plan(self.date, own | changed, works)

    def label(self, key: TrainKey) -> str:
        trip = self.railway.trip.get(key.trip)
        name = trip.label if trip else key.trip
        return name if key.date == self.date else f"{name} of {key.date}"


def closures_of(railway: Railway, placements: Sequence[Placement]) -> Closures:
    works = {each.id: each for each in railway.works}
    closures = defaultdict(list)
    for placement in placements:
        for track in works[placement.works].closed_tracks(railway.network):
            closures[track].append(placement)
    return dict(closures)


def place_early(works: Works, clock: Clock) -> Placement:
    start_s, end_s = clock.seconds(works.start), clock.seconds(works.end)
    if works.duration_min:
        end_s = start_s + works.duration_min * 60
    return Placement(works.id, start_s, end_s)


def service_day(railway: Railway, date: dt.date) -> ServiceDay:
    require_plausible(date)
    clock = Clock(date, railway.timezone)
    placements = [place_early(works, clock) for works in railway.works]
    start_s, end_s = _planned_hours(railway, date, placements)
    rosters = list(_rosters(railway, clock, start_s, end_s))
    stays = [stays_of(railway.network, trains) for _, trains in rosters]
    assign_tracks(railway.network, stays)
    closures = closures_of(railway, placements)
    duties = [
        duty
        for (vehicle, trains), own in zip(rosters, stays, strict=True)
        if (duty := _trimmed(Duty(vehicle, trains, tuple(own)), date, closures, end_s))
    ]
    first_s = min([start_s, *(duty.trains[0].start_s for duty in duties)])
    last_s = max([end_s, *(duty.trains[-1].end_s for duty in duties)]) + LONGEST_DELAY_S
    in_reach = tuple(p for p in placements if p.start_s < last_s and p.end_s > first_s)
    return ServiceDay(railway, clock, tuple(duties), in_reach, (start_s, end_s))


def _planned_hours(railway: Railway, date: dt.date, works: list[Placement]) -> tuple[int, int]:
    """The day itself, and the rest of any night's works that reach across its ends."""
    end_s = max([DAY_S, *(trip.end_s for trip in railway.trips_on(date))])
    nights = [
        each
        for each in works
        if each.start_s < end_s and each.end_s > 0 and each.end_s - each.start_s <= DAY_S
    ]
    return min([0, *(w.start_s for w in nights)]), max([end_s, *(w.end_s for w in nights)])


def _rosters(
    railway: Railway, clock: Clock, start_s: int, end_s: int
) -> Iterator[tuple[str, tuple[Train, ...]]]:
    longest_s = max((trip.end_s for trip in railway.trips), default=0)
    days = range((start_s - longest_s) // DAY_S - 1, (end_s + LONGEST_DELAY_S) // DAY_S + 1)
    trains_on: dict[dt.date, list[Train]] = {}
    for days_on in days:
        date = clock.date + dt.timedelta(days_on)
        offset_s = clock.offset_s(date)
        trains_on[date] = [
            Train(TrainKey(date, t.id), t, offset_s, days_on < 0 and t.end_s + offset_s < start_s)
            for t in railway.trips_on(date)
        ]
    open_starts = [t.start_s for trains in trains_on.values() for t in trains if not t.fixed]
    cut_off_s = min([start_s, *open_starts]) - _LEAD_S
    for date, trains in trains_on.items():
        train_of = {train.trip.id: train for train in trains if train.end_s >= cut_off_s}
        for vehicle, trips in by_rotation(train.trip for train in train_of.values()).items():
            for first, second in pairwise(trips):
                require(
                    first.end_s <= second.start_s,
                    f"rotation {vehicle}: on {date}, trip {second.id} starts "
                    f"before {first.id} has arrived",
                )
            yield vehicle, tuple(train_of[trip.id] for trip in trips)
        yield from (("", (train,)) for train in train_of.values() if not train.trip.rotation)


def _trimmed(duty: Duty, date: dt.date, closures: Closures, end_s: int) -> Duty | None:
    """Leave out what meets works outside the planned hours: its own day's plan deals with it."""
    own_date = duty.trains[0].key.date
    if own_date == date or not closures:
        return duty
    first, last = 0, len(duty.trains)
    for stay in duty.stays:
        for works in closures.get((stay.place, stay.track), ()):
            if stay.enter_s < works.end_s and stay.leave_s > works.start_s:
                later_leg = stay.leg + stay.layover
                if duty.trains[stay.leg].fixed:
                    first = max(first, stay.leg + 1)
                elif own_date > date and duty.trains[later_leg].start_s > end_s:
                    last = min(last, later_leg)
    if (first, last) == (0, len(duty.trains)):
        return duty
    return _legs(duty, first, last) if first < last else None


def _legs(duty: Duty, first: int, last: int) -> Duty:
    stays = []
    for stay in duty.stays:
        if stay.layover and stay.leg == first - 1:
            stays.append(replace(stay, enter_s=stay.leave_s, leg=0, call=0, layover=False))
        elif stay.layover and stay.leg == last - 1:
            stays.append(replace(stay, leave_s=stay.enter_s, leg=stay.leg - first, layover=False))
        elif first <= stay.leg < last:
            stays.append(replace(stay, leg=stay.leg - first))
    return Duty(duty.vehicle, duty.trains[first:last], tuple(stays))


def _paths(duty: Duty) -> Iterator[tuple[TrainKey, TrainPath]]:
    tracks: list[list[int]] = [[] for _ in duty.trains]  # station, section, …, station
    for stay in duty.stays:
        tracks[stay.leg].append(stay.track)
        if stay.layover:
            tracks[stay.leg + 1].append(stay.track)
    for train, own in zip(duty.trains, tracks, strict=True):
        onward: list[int | None] = [*own[1::2], None]
        offset_s = train.offset_s
        yield (
            train.key,
            tuple(
                Visit(
                    call.station,
                    call.arrival_s + offset_s,
                    call.departure_s + offset_s,
                    track,
                    section_track,
                    "" if section_track is None else duty.vehicle,
                )
                for call, track, section_track in zip(
                    train.trip.calls, own[::2], onward, strict=True
                )
            ),
        )
