"""Rules for sharing tracks, among trains and with works."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from planning.conflicts.conflict import Conflict, Rule
from planning.conflicts.paths import shortfall
from planning.railway.day import Closures, Duty
from planning.railway.network import Network, Place, Section, Station
from planning.railway.plan import TrainKey, TrainPath


class Occupation(NamedTuple):
    enter_s: int
    leave_s: int
    place: Place
    track: int
    coming_from: str  # blank at a station
    duty: int
    call: int
    trains: tuple[TrainKey, ...]  # two where a vehicle waits between its trips


_Identity = tuple[tuple[TrainKey, ...], int, Place]
Timetabled = Mapping[_Identity, Occupation]


def identity(occupation: Occupation) -> _Identity:
    return occupation.trains, occupation.call, occupation.place


def occupations(
    network: Network, number: int, duty: Duty, paths: Mapping[TrainKey, TrainPath]
) -> list[Occupation]:
    found: list[Occupation] = []
    for train in duty.trains:
        keys, path = (train.key,), paths[train.key]
        at_stations = [
            Occupation(v.arrival_s, v.departure_s, (v.station, ""), v.track, "", number, call, keys)
            for call, v in enumerate(path)
        ]
        for call, (left, reached) in enumerate(pairwise(path)):
            place = network.section[left.station, reached.station].place
            times, track = (left.departure_s, reached.arrival_s), left.section_track or 0
            at_stations.insert(
                2 * call + 1, Occupation(*times, place, track, left.station, number, call, keys)
            )
        if found and path:
            arrival, station = found[-1], path[0].station
            if arrival.place == (station, "") and station not in network.depot_stations:
                found.pop()
                at_stations[0] = arrival._replace(
                    leave_s=path[0].departure_s, trains=(*arrival.trains, train.key)
                )
        found += at_stations
    return found


def avoid_closed_tracks(taken: Iterable[Occupation], closures: Closures) -> Iterator[Conflict]:
    for each in taken:
        for works in closures.get((each.place, each.track), ()):
            if each.leave_s > works.start_s and each.enter_s < works.end_s:
                detail = f"track {each.track} is closed for {works.works}"
                time_s = max(each.enter_s, works.start_s)
                yield Conflict(
                    Rule.CLOSED_TRACK, each.trains, each.place, time_s, detail, works.works
                )


def keep_trains_apart(
    network: Network, taken: Iterable[Occupation], timetabled: Timetabled
) -> Iterator[Conflict]:
    on_track = defaultdict(list)
    for each in taken:
        on_track[each.place, each.track].append(each)
    for (place, track), queue in on_track.items():
        rules = network.at[place]
        reach_s = max(rules.clearance_s, rules.headway_s if isinstance(rules, Section) else 0)
        queue.sort()
        for position, first in enumerate(queue):
            for later in range(position + 1, len(queue)):
                second = queue[later]
                if second.enter_s >= first.leave_s + reach_s:
                    break
                if first.duty == second.duty:
                    continue
                fault = _too_close(rules, first, second, timetabled)
                tied = first.enter_s == second.enter_s
                if fault and (not tied or _too_close(rules, second, first, timetabled)):
                    trains = (first.trains[-1], second.trains[0])
                    detail = f"on track {track}, {fault[1]}"
                    yield Conflict(fault[0], trains, place, second.enter_s, detail)


def _gaps(first: Occupation, second: Occupation, rule: Rule) -> tuple[int, ...]:
    if rule is Rule.HEADWAY:
        return second.enter_s - first.enter_s, second.leave_s - first.leave_s
    return (second.enter_s - first.leave_s,)


def _too_close(
    rules: Station | Section, first: Occupation, second: Occupation, timetabled: Timetabled
) -> tuple[Rule, str] | None:
    if isinstance(rules, Station):
        rule, required_s = Rule.PLATFORM, rules.clearance_s
    elif first.coming_from == second.coming_from:
        rule, required_s = Rule.HEADWAY, rules.headway_s
    else:
        rule, required_s = Rule.OPPOSING, rules.clearance_s
    gaps = _gaps(first, second, rule)
    if min(gaps) >= required_s:
        return None
    least = [required_s] * len(gaps)
    old_first, old_second = timetabled.get(identity(first)), timetabled.get(identity(second))
    if (
        old_first
        and old_second
        and old_first.track == old_second.track
        and (old_first.enter_s, old_first.leave_s) <= (old_second.enter_s, old_second.leave_s)
    ):
        # The timetable's gap excuses them; an overlap, only on the track where it has one.
        least = [
            min(required_s, old_s if first.track == old_first.track else max(0, old_s))
            for old_s in _gaps(old_first, old_second, rule)
        ]
    for gap_s, least_s in zip(gaps, least, strict=True):
        if gap_s < least_s:
            return rule, shortfall(gap_s, least_s)
    return None
