"""Two trains that the timetable, or the past, puts too close together may keep that gap."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from planning.dispatch.duty_graph import StayKey
from planning.dispatch.problem import FOREVER, Gaps
from planning.dispatch.trip_terms import Terms
from planning.railway.day import Duty
from planning.railway.network import Network, Place, Section, Separation
from planning.railway.routes import stretches_of
from planning.railway.situation import expected_stays
from planning.railway.stays import Stay


class _Entry(NamedTuple):
    duty: int
    stay: Stay
    stretch: int | None = None  # None: that of its call in the timetable


def following_gaps(network: Network, section: Section, first: str, second: str) -> Gaps:
    headway_s = network.headway_s(section, first, second)
    if section.separation == Separation.BLOCK:
        return Gaps(0, None, headway_s)
    return Gaps(headway_s, headway_s, None)


class Allowances:
    def __init__(self, terms: Terms, duties: Sequence[Duty]) -> None:
        self._terms, self._duties, self._network = terms, duties, terms.day.railway.network
        self._new_tags = count()
        self.tags: list[dict[StayKey, int]] = [{} for _ in duties]
        self.gaps: dict[tuple[int, int, int], Gaps] = {}
        afresh = terms.day.date if terms.settings.is_fresh else None
        self._allow(
            _Entry(number, stay)
            for number, duty in enumerate(duties)
            if duty.trains[0].key.date != afresh
            for stay in duty.stays
        )
        self._allow(self._past())

    def _past(self) -> Iterator[_Entry]:
        day = self._terms.day
        for number, duty in enumerate(self._duties if day.situation else ()):
            assert day.situation is not None
            stretches = [
                stretches_of(train.trip, day.situation.expected[train.key]) for train in duty.trains
            ]
            for stay in expected_stays(day, duty, day.situation.expected):
                if stay.enter_s < day.situation.now_s:
                    yield _Entry(number, stay, stretches[stay.leg][stay.call])

    def _allow(self, entries: Iterable[_Entry]) -> None:
        queues: defaultdict[tuple[Place, int], list[_Entry]] = defaultdict(list)
        for entry in entries:
            if entry.stay.place not in self._network.junctions:
                queues[entry.stay.place, entry.stay.track].append(entry)
        for (place, track), queue in queues.items():
            for first, second in _close_pairs(queue, self._network.longest_gap_s(place)):
                self._allow_pair(first, second, place, track)

    def _allow_pair(self, first: _Entry, second: _Entry, place: Place, track: int) -> None:
        rules, one, other = self._network.at[place], first.stay, second.stay
        usual = Gaps(0, None, rules.clearance_s)
        if isinstance(rules, Section) and one.direction == other.direction:
            usual = following_gaps(self._network, rules, one.train_class, other.train_class)
        if isinstance(rules, Section) and self._network.has_margins:
            own, theirs = (
                self._network.margins(rules, place[each.direction < 0], each.leave_s - each.enter_s)
                for each in (one, other)
            )
            follows = one.direction == other.direction
            usual = (
                usual.widened(own.behind_s, theirs.ahead_s)
                if follows
                else Gaps(0, None, own.clear_s)
            )
        found = (
            other.enter_s - one.enter_s,
            other.leave_s - one.leave_s,
            other.enter_s - one.leave_s,
        )
        if all(least is None or gap >= least for gap, least in zip(found, usual, strict=True)):
            return
        if isinstance(rules, Section) and rules.blocks and one.direction == other.direction:
            usual = usual.widened(FOREVER, FOREVER)  # at another pace, blocks may need any gap
        tags = self._tag(first), self._tag(second)
        for number in range(1, rules.tracks + 1):
            key = (self._terms.resources[place, number], *tags)
            # An overlap is excused only on the track where it is.
            gaps = found if number == track else [max(0, gap) for gap in found]
            entries, exits, clear = self.gaps.get(key, usual)
            self.gaps[key] = Gaps(
                min(entries, gaps[0]),
                None if exits is None else min(exits, gaps[1]),
                None if clear is None else min(clear, gaps[2]),
            )

    def _tag(self, entry: _Entry) -> int:
        stay, stretch = entry.stay, entry.stretch
        if stretch is None:
            trip = self._duties[entry.duty].trains[stay.leg].trip
            stretch = bisect_left(trip.essential_calls, stay.call)
        key = stay.leg, stretch, stay.place
        return self.tags[entry.duty].setdefault(key, next(self._new_tags))


def _close_pairs(queue: list[_Entry], reach_s: int) -> Iterator[tuple[_Entry, _Entry]]:
    queue.sort(key=lambda entry: (entry.stay.enter_s, entry.stay.leave_s))
    for position, first in enumerate(queue):
        for later in range(position + 1, len(queue)):
            second = queue[later]
            if second.stay.enter_s >= first.stay.leave_s + reach_s:
                break
            if first.duty != second.duty:
                yield first, second
                if (first.stay.enter_s, first.stay.leave_s) == (
                    second.stay.enter_s,
                    second.stay.leave_s,
                ):
                    yield second, first
