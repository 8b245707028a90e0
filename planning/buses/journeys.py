"""When buses leave, and which trains share one."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from planning.buses.needs import Need, Way
from planning.railway.roads import CHANGE_S

_SHARING_S = 5 * 60  # passengers wait this much longer, so that trains can share a bus


class Ride(NamedTuple):
    """The passengers of one train, between two stops of a bus."""

    need: Need
    boards: int
    alights: int


@dataclass(frozen=True)
class Journey:
    way: Way
    start_s: int
    rides: list[Ride]  # the first of them from end to end

    @property
    def end_s(self) -> int:
        return self.start_s + self.way.reached_s[-1]


def journeys_for(needs: Iterable[Need]) -> list[Journey]:
    """In the order of departure. Long ways come first, so that short ones can use their buses."""
    by_way = defaultdict(list)
    for need in needs:
        by_way[need.way].append(need)
    planned: dict[Way, list[Journey]] = {}
    for way in sorted(by_way, key=lambda way: (-len(way.stops), way)):
        covering = [
            (journeys, *ends) for other, journeys in planned.items() if (ends := _ends(way, other))
        ]
        left = [need for need in by_way[way] if not any(_joins(need, *each) for each in covering)]
        planned[way] = list(_shared(way, left))
    return sorted(
        (journey for own in planned.values() for journey in own),
        key=lambda journey: (journey.start_s, journey.way),
    )


def _ends(way: Way, other: Way) -> tuple[int, int] | None:
    """Where the way starts and ends on the other, if that has all its stops in their order."""
    if way.stops[0] not in other.stops:
        return None
    ahead = iter(enumerate(other.stops))
    found = [next((n for n, each in ahead if each == stop), -1) for stop in way.stops]
    return None if -1 in found else (found[0], found[-1])


def _is_timed_back(need: Need) -> bool:
    return bool(need.onward and not need.feeder)


def _window(need: Need, ride_s: int) -> tuple[int, int]:
    """The first and the last whole minute at which its bus may leave."""
    if need.onward and not need.feeder:
        latest_s = (need.onward.time_s - CHANGE_S - ride_s) // 60 * 60
        return latest_s - _SHARING_S, latest_s
    ready_s = need.feeder.time_s + CHANGE_S if need.feeder else need.due_s
    earliest_s = -(-ready_s // 60) * 60
    # Where no train sets the time, a bus a little sooner serves as well.
    return earliest_s - _SHARING_S * (not need.feeder), earliest_s + _SHARING_S


def _joins(need: Need, journeys: Sequence[Journey], boards: int, alights: int) -> bool:
    """Put it on a bus that passes anyway, if there is one."""
    if not journeys:
        return False
    reached_s = journeys[0].way.reached_s
    earliest_s, latest_s = _window(need, reached_s[alights] - reached_s[boards])
    n = bisect_left(journeys, earliest_s - reached_s[boards], key=attrgetter("start_s"))
    if n == len(journeys) or journeys[n].start_s + reached_s[boards] > latest_s:
        return False
    journeys[n].rides.append(Ride(need, boards, alights))
    return True


def _shared(way: Way, needs: Iterable[Need]) -> Iterator[Journey]:
    """The fewest buses that leave within every window: each takes all that it can wait for."""
    ride_s = way.reached_s[-1]
    groups: list[list[Need]] = []
    closes_s = 0
    for need in sorted(needs, key=lambda each: (_window(each, ride_s)[1], each.train.key)):
        earliest_s, latest_s = _window(need, ride_s)
        if not groups or earliest_s > closes_s:
            groups.append([])
            closes_s = latest_s
        groups[-1].append(need)
    for group in groups:
        rides = [Ride(need, 0, len(way.stops) - 1) for need in group]
        yield Journey(way, _start_s(group, ride_s), rides)


def _start_s(group: Sequence[Need], ride_s: int) -> int:
    windows = [_window(need, ride_s) for need in group]
    earliest_s, latest_s = max(first for first, _ in windows), min(last for _, last in windows)
    if any(need.feeder for need in group):
        return earliest_s
    if any(map(_is_timed_back, group)):
        return latest_s
    return min(earliest_s + _SHARING_S, latest_s)
