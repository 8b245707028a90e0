"""Headway activities: which of two trains is first on a track, and by how much."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planning.railway.network import Section, Separation
from planning.recovery.flow import Flow
from planning.recovery.legs import Circulation, Leg
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.network import EventNetwork
from planning.recovery.runs import Run, Runs
from planning.recovery.timing import Gap, Order, Timing

# The first train's event, the second's, and the least time between them.
_Rule = tuple[int, int, int]


class Precedent(NamedTuple):
    """Two trains that are too close in the timetable, or the past, may stay so."""

    circulation: Circulation
    until_s: float
    but_not_on: object  # the date whose timetable is planned afresh

    def covers(self, leg: Leg, event: int) -> bool:
        own = self.circulation.passages.get(leg)
        return bool(
            own and own.times[event] < self.until_s and leg.train.key.date != self.but_not_on
        )


def precedents_of(events: EventNetwork) -> list[Precedent]:
    day = events.day
    found = [Precedent(events.timetable, float("inf"), events.settings.is_fresh and day.date)]
    if events.expected and day.situation:
        found.append(Precedent(events.expected, day.situation.now_s, None))
    return found


def cannot_pass(before: Sequence[_Rule], after: Sequence[_Rule]) -> bool:
    """Lemma 1: whether an order on one track rules out the opposite order on the next.

    The paper's margin must exceed half the spread of the running times, because it measures from
    departures alone. Here arrivals are measured too, so any margin above zero is enough.
    """
    return min(gap for *_, gap in before) + min(gap for *_, gap in after) > 0


class Headways:
    """The rules for pairs of legs, which are the same in every solve."""

    def __init__(self, events: EventNetwork) -> None:
        self._network, self._precedents = events.day.railway.network, precedents_of(events)
        self._known: dict[object, list[tuple[list[_Rule], list[_Rule]]]] = {}

    def separate(self, timing: Timing, part: Neighbourhood, runs: Runs, flow: Flow) -> None:
        for one, other in self._close_pairs(part, runs, flow):
            same_vehicle = flow.joining(one.leg, other.leg)
            for ahead, behind in self._stretches(one, other):
                orders = [
                    Order([Gap(first.times[i], second.times[j], gap) for i, j, gap in rules])
                    for first, second, rules in ((one, other, ahead), (other, one, behind))
                ]
                timing.require_one(orders, [[one.taken, other.taken]], same_vehicle)

    def _close_pairs(
        self, part: Neighbourhood, runs: Runs, flow: Flow
    ) -> Iterator[tuple[Run, Run]]:
        lines: defaultdict[object, list[Run]] = defaultdict(list)
        for leg, own in runs.free.items():
            lines[min(leg.places, leg.places[::-1])] += own.runs
        for leg, passage in part.fixed.items():
            if passage.times[-1] >= part.from_s and passage.times[0] <= part.until_s:
                line = min(leg.places, leg.places[::-1])
                if line in lines:
                    lines[line] += runs[leg].runs
        for on_line in lines.values():
            reach_s = max(map(self._network.longest_gap_s, on_line[0].leg.places))
            on_line.sort(key=lambda run: run.times[0].earliest)
            for position, one in enumerate(on_line):
                for other in on_line[position + 1 :]:
                    if other.times[0].earliest >= one.times[-1].latest + reach_s:
                        break
                    if flow.block[one.leg] is not flow.block[other.leg]:
                        yield one, other

    def _stretches(self, one: Run, other: Run) -> list[tuple[list[_Rule], list[_Rule]]]:
        """The rules for either order, for each stretch on which the two cannot change it."""
        key = one.leg, one.tracks, other.leg, other.tracks
        if key not in self._known:
            found: list[tuple[list[_Rule], list[_Rule]]] = []
            follows, count = one.leg.spots[0].station == other.leg.spots[0].station, len(one.tracks)
            follows = follows and one.leg.places == other.leg.places
            last = None
            for own, track in enumerate(one.tracks):
                theirs = own if follows else count - 1 - own
                if track != other.tracks[theirs] or one.leg.places[own] in self._network.junctions:
                    last = None
                    continue
                ahead = self._rules(one.leg, own, other.leg, theirs, track, follows)
                behind = self._rules(other.leg, theirs, one.leg, own, track, follows)
                if not (last and cannot_pass(last[0], behind) and cannot_pass(last[1], ahead)):
                    found.append(([], []))
                found[-1][0].extend(ahead)
                found[-1][1].extend(behind)
                last = ahead, behind
            self._known[key] = found
        return self._known[key]

    def _rules(
        self, first: Leg, own: int, second: Leg, theirs: int, track: int, follows: bool
    ) -> list[_Rule]:
        place = self._network.at[first.places[own]]
        rules = [(own + 1, theirs, place.clearance_s)]
        if follows and isinstance(place, Section):
            classes = first.train.trip.train_class, second.train.trip.train_class
            headway_s = self._network.headway_s(place, *classes)
            rules = [(own + 1, theirs, headway_s)]
            if place.separation != Separation.BLOCK:
                rules = [(own, theirs, headway_s), (own + 1, theirs + 1, headway_s)]
        for precedent in self._precedents:
            if precedent.covers(first, own) and precedent.covers(second, theirs):
                one, other = (precedent.circulation.passages[leg] for leg in (first, second))
                in_turn = one.times[own : own + 2] <= other.times[theirs : theirs + 2]
                if one.tracks[own] == other.tracks[theirs] and in_turn:
                    same = track == one.tracks[own]
                    rules = [
                        (i, j, excused_s(gap, other.times[j] - one.times[i], same))
                        for i, j, gap in rules
                    ]
        overlaps = min(gap for *_, gap in rules) < 0
        return [*rules, (own, theirs, 0)] if overlaps else rules


def excused_s(least_s: int, was_s: int, on_the_same_track: bool) -> int:
    """An overlap is excused only on the track where it was."""
    return min(least_s, was_s if on_the_same_track else max(0, was_s))
