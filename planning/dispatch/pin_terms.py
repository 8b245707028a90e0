"""What a train's pins leave it, by stretch and station."""

from bisect import bisect_left
from collections.abc import Sequence

from planning.dispatch.diversions import Way
from planning.railway.pins import Pin, PinKind
from planning.railway.routes import matched_calls, stretches_of
from planning.railway.timetable import Trip


class PinTerms:
    def __init__(self, trip: Trip, pins: Sequence[Pin]) -> None:
        self._trip, self.late_s = trip, 0
        self.must_not_run = any(pin.kind is PinKind.CANCEL for pin in pins)
        self.must_run = any(pin.kind is not PinKind.CANCEL for pin in pins)
        self._times_s: dict[tuple[int, str, bool], int] = {}
        self._tracks: dict[tuple[int, str, bool], int] = {}
        self._ways: dict[int, Way] = {}  # by the call at which each starts
        self._calls: list[int] = []  # that no diversion may leave out
        for pin in pins:
            if pin.kind is PinKind.KEEP:
                self._keep(pin)
            elif pin.station:
                self._fix(pin)

    def time_s(self, stretch: int, station: str, leaving: bool) -> int | None:
        return self._times_s.get((stretch, station, leaving))

    def track(self, stretch: int, station: str, on_the_line: bool) -> int | None:
        return self._tracks.get((stretch, station, on_the_line))

    def ways(self, first: int, last: int, ways: list[Way]) -> list[Way]:
        if first in self._ways:
            return [self._ways[first]]
        return ways[:1] if any(first < call < last for call in self._calls) else ways

    def _fix(self, pin: Pin) -> None:
        call = self._trip.stations.index(pin.station)
        where = bisect_left(self._trip.essential_calls, call), pin.station
        self._calls.append(call)
        if pin.time_s is not None:
            self._set(self._times_s, (*where, call < len(self._trip.calls) - 1), pin.time_s)
            self.late_s = max(self.late_s, pin.time_s - self._trip.calls[call].departure_s)
        if pin.track is not None:
            self._set(self._tracks, (*where, False), pin.track)

    def _keep(self, pin: Pin) -> None:
        trip, path = self._trip, pin.path
        calls = matched_calls(trip, path) or []
        for stretch, call, visit in zip(stretches_of(trip, path), calls, path, strict=True):
            self._set(self._tracks, (stretch, visit.station, False), visit.track)
            self._set(self._times_s, (stretch, visit.station, False), visit.arrival_s)
            if visit.section_track:
                self._set(self._tracks, (stretch, visit.station, True), visit.section_track)
                self._set(self._times_s, (stretch, visit.station, True), visit.departure_s)
            if call is not None:
                self.late_s = max(
                    self.late_s,
                    visit.departure_s - trip.calls[call].departure_s,
                    visit.arrival_s - trip.calls[call].arrival_s,
                )
        ends = [calls.index(each) for each in trip.essential_calls]
        for call, first, last in zip(trip.essential_calls, ends, ends[1:], strict=False):
            self._ways[call] = tuple(visit.station for visit in path[first : last + 1])

    def _set(
        self, values: dict[tuple[int, str, bool], int], key: tuple[int, str, bool], value: int
    ) -> None:
        """A train that must both run and not run has no plan."""
        self.must_not_run |= values.setdefault(key, value) != value
