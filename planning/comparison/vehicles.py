"""What each vehicle does instead of its rotation, as instructions for its crew."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from planning.comparison.changes import Side
from planning.railway.plan import TrainKey, runs_alike
from planning.railway.stays import Train
from planning.railway.workings import Part, Vehicle, keeps_its_track, workings_of
from planning.wording import duration, listed, time_of_day

NOTABLE_DELAY_S = 30


class Instruction(NamedTuple):
    time_s: int
    station: str  # its name
    action: str
    text: str


class Continuation(NamedTuple):
    """From this trip on, a vehicle works a rotation to its end."""

    rotation: str
    train: TrainKey


@dataclass(frozen=True)
class VehicleDay:
    side: Side
    vehicle: Vehicle
    parts: list[Part]
    own: list[Part]  # as timetabled; none for a reserve
    after: dict[TrainKey, TrainKey | None]  # each train's successor in its rotation

    @cached_property
    def continuation(self) -> Continuation | None:
        """None if it ends its day without finishing a rotation."""
        first = None
        for part in reversed(self.parts):
            key = part.train.key
            if not part.ends_trip or self.after[key] != (first and first.train.key):
                break
            first = part
            if not part.starts_trip:
                break
        return first and Continuation(self._rotation(first), first.train.key)

    @property
    def is_changed(self) -> bool:
        return [part.visits for part in self.parts] != [part.visits for part in self.own]

    @property
    def short_turns(self) -> int:
        return sum(each.action == "Turn" for each in self.instructions)

    @property
    def ending(self) -> str:
        if not self.parts:
            return f"Stays at {self._name(self.own[0].visits[0].station)} all day"
        if not self.continuation:
            last = self.parts[-1].visits[-1]
            return f"Ends its day at {self._name(last.station)}, {time_of_day(last.arrival_s)}"
        rotation, key = self.continuation
        if rotation == self.vehicle.name:
            return "Finishes its own rotation"
        return f"Continues rotation {rotation} from {self.side.railway.trip[key.trip].label}"

    @cached_property
    def instructions(self) -> list[Instruction]:
        found: list[Instruction] = []
        for before, part in zip([None, *self.parts], self.parts, strict=False):
            found += self._between(before, part)
            found += self._on_the_way(part)
        if not self.parts:
            first = self.own[0].visits[0]
            found.append(self._at(first.departure_s, first.station, "Stay", "Work no trip today."))
        elif not self.continuation:
            last = self.parts[-1].visits[-1]
            text = f"{self._stop(self.parts[-1])}Leave service for the day."
            found.append(self._at(last.arrival_s, last.station, "Finish", text))
        return found

    def _between(self, before: Part | None, part: Part) -> Iterator[Instruction]:
        key, visit, network = part.train.key, part.visits[0], self.side.railway.network
        expected = self.after[before.train.key] if before else self.own and self.own[0].train.key
        if part.starts_trip and key == expected and (not before or before.ends_trip):
            return
        onward = (
            f"{part.train.trip.label} to {self._name(part.visits[-1].station)}, "
            f"at {time_of_day(visit.departure_s)} from track {visit.track}."
        )
        if self.continuation and self.continuation.train == key and part.ends_trip:
            onward += f" Stay with rotation {self.continuation.rotation} from here on."
        if not before:
            yield self._at(visit.departure_s, visit.station, "Start", f"Enter service as {onward}")
            return
        last = before.visits[-1]
        action, text = "Change", f"Go on as {onward}"
        if not before.ends_trip and not keeps_its_track(network, before, part):
            action, text = "Depot", f"Go to the depot, and come back as {onward}"
        elif last.station == visit.station and before.visits[-2].station == part.visits[1].station:
            action, text = "Change" if before.ends_trip else "Turn", f"Turn back as {onward}"
        yield self._at(last.arrival_s, last.station, action, self._stop(before) + text)

    def _stop(self, part: Part) -> str:
        label, track = part.train.trip.label, part.visits[-1].track
        return "" if part.ends_trip else f"{label} ends here, on track {track}. "

    def _on_the_way(self, part: Part) -> Iterator[Instruction]:
        """Where it takes another track, or its delay grows."""
        timetabled, label = self.side.timetable.paths[part.train.key], part.train.trip.label
        if runs_alike(part.visits, timetabled):
            return
        late_s, told_until = 0, 0
        for position, (visit, index) in enumerate(zip(part.visits, part.calls, strict=True)):
            old = None if index is None else timetabled[index]
            where = (visit.arrival_s, visit.station)
            is_told = position <= told_until or not (visit.section_track or part.ends_trip)
            if old and visit.track != old.track and not is_told:
                yield self._at(*where, "Track", f"Take {label} into track {visit.track}.")
            if not old or not visit.section_track:
                continue
            before_s, late_s = late_s, visit.departure_s - old.departure_s
            if late_s >= max(0, before_s) + NOTABLE_DELAY_S and (position or part.starts_trip):
                when = f"{time_of_day(visit.departure_s)}, {duration(late_s)} late"
                yield self._at(*where, "Wait", f"Leave with {label} at {when}.")
            if position >= told_until and (end := self._off_its_way_until(part, position)):
                told_until, last = end, part.visits[end]
                via = [self._name(v.station) for v in part.visits[position + 1 : end]]
                diverted = part.calls[position + 1] != (index or 0) + 1
                how = f"on track {visit.section_track}"
                if diverted:
                    how = f"via {listed(via)}" if via else "directly"
                text = f"Run {label} {how} to {self._name(last.station)}, track {last.track}."
                action = "Divert" if diverted else "Track"
                yield self._at(visit.departure_s, visit.station, action, text)

    def _off_its_way_until(self, part: Part, start: int) -> int:
        """The visit at which a diversion or a run on one other track ends. 0 if none starts."""
        timetabled, calls = self.side.timetable.paths[part.train.key], part.calls
        if calls[start + 1] != (calls[start] or 0) + 1:
            return next(n for n in range(start + 1, len(calls)) if calls[n] is not None)
        end, track = start, part.visits[start].section_track
        for index, onward in pairwise(calls[start:]):
            if index is None or onward != index + 1 or part.visits[end].section_track != track:
                break
            if timetabled[index].section_track == track:
                break
            if end > start and part.visits[end].track != track:
                break
            end += 1
        return end * (end > start)

    def _at(self, time_s: int, station: str, action: str, text: str) -> Instruction:
        return Instruction(time_s, self._name(station), action, text)

    def _name(self, station: str) -> str:
        return self.side.railway.network.station[station].name

    def _rotation(self, part: Part) -> str:
        return self.side.timetable.paths[part.train.key][0].vehicle


def vehicle_days(side: Side) -> list[VehicleDay]:
    """Those of the planned day, and the changed ones of the days beside it."""
    if not any(each.rotation for each in side.railway.trips):
        return []
    timetabled = side.timetable.paths
    trains = {key: Train(key, side.railway.trip[key.trip], 0) for key in timetabled}
    before = workings_of(trains, timetabled)
    now = workings_of(trains, dict(timetabled) | dict(side.plan.paths))
    after = {
        part.train.key: onward and onward.train.key
        for parts in before.values()
        for part, onward in zip(parts, [*parts[1:], None], strict=True)
    }
    days = (
        VehicleDay(side, vehicle, now.get(vehicle, []), before.get(vehicle, []), after)
        for vehicle in sorted(before.keys() | now.keys())
        if vehicle.name
    )
    return [day for day in days if day.vehicle.date == side.plan.date or day.is_changed]
