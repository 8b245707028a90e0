"""Rules for sharing tracks, among trains and with works."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from planning.conflicts.conflict import Conflict, Rule
from planning.conflicts.paths import shortfall
from planning.railway.day import Restrictions
from planning.railway.network import Network, Place, Section, Separation
from planning.railway.plan import TrainKey
from planning.railway.workings import Part, Vehicle, keeps_its_track


class Occupation(NamedTuple):
    enter_s: int
    leave_s: int
    place: Place
    track: int
    coming_from: str  # blank at a station
    vehicle: Vehicle
    call: int  # the trip's call there or just before; on a diversion, minus its place in the path
    trains: tuple[TrainKey, ...]  # two where a vehicle waits between its trips
    train_class: str

    @property
    def identity(self) -> tuple[tuple[TrainKey, ...], int, Place]:
        return self.trains, self.call, self.place


# The same occupation as it was, in the timetable or the past. Its gaps there excuse it in a plan.
Precedent = Callable[[Occupation], Occupation | None]


def occupations(network: Network, vehicle: Vehicle, parts: Sequence[Part]) -> list[Occupation]:
    found: list[Occupation] = []
    for before, part in zip([None, *parts], parts, strict=False):
        train, path = part.train, part.visits
        calls = [-position if call is None else call for position, call in enumerate(part.calls)]
        who = (train.key,), train.trip.train_class
        at_stations = [
            Occupation(v.arrival_s, v.departure_s, (v.station, ""), v.track, "", vehicle, n, *who)
            for n, v in zip(calls, path, strict=True)
        ]
        if before and keeps_its_track(network, before, part):
            arrival = found.pop()
            trains = (*arrival.trains, train.key)
            at_stations[0] = arrival._replace(leave_s=path[0].departure_s, trains=trains)
        for call, (left, reached) in zip(calls, pairwise(path), strict=False):
            place = network.section[left.station, reached.station].place
            times, track = (left.departure_s, reached.arrival_s), left.section_track or 0
            found.append(Occupation(*times, place, track, left.station, vehicle, call, *who))
        found += at_stations
    junctions = network.junctions
    return [each for each in found if each.place not in junctions] if junctions else found


def respect_works(
    network: Network, taken: Iterable[Occupation], restrictions: Restrictions
) -> Iterator[Conflict]:
    for each in taken:
        for works in restrictions.get((each.place, each.track), ()):
            if each.leave_s <= works.start_s or each.enter_s >= works.end_s:
                continue
            where = each.trains, each.place, max(each.enter_s, works.start_s)
            if works.speed_kmh is None:
                detail = f"track {each.track} is closed for {works.works}"
                yield Conflict(Rule.CLOSED_TRACK, *where, detail, works.works)
                continue
            least_s = network.section[each.place].running_s(works.speed_kmh)
            if (taken_s := each.leave_s - each.enter_s) < least_s:
                detail = (
                    f"{works.works} allow {works.speed_kmh:g} km/h: {shortfall(taken_s, least_s)}"
                )
                yield Conflict(Rule.SPEED_LIMIT, *where, detail, works.works)


def keep_trains_apart(
    network: Network, taken: Iterable[Occupation], precedents: Sequence[Precedent]
) -> Iterator[Conflict]:
    on_track = defaultdict(list)
    for each in taken:
        on_track[each.place, each.track].append(each)
    for (place, track), queue in on_track.items():
        reach_s = network.longest_gap_s(place)
        queue.sort()
        for position, first in enumerate(queue):
            for later in range(position + 1, len(queue)):
                second = queue[later]
                if second.enter_s >= first.leave_s + reach_s:
                    break
                if first.vehicle == second.vehicle:
                    continue
                fault = _too_close(network, first, second, precedents)
                tied = first.enter_s == second.enter_s
                if fault and (not tied or _too_close(network, second, first, precedents)):
                    trains = (first.trains[-1], second.trains[0])
                    detail = f"on track {track}, {fault[1]}"
                    yield Conflict(fault[0], trains, place, second.enter_s, detail)


def _gaps(first: Occupation, second: Occupation, rule: Rule) -> tuple[int, ...]:
    if rule is Rule.HEADWAY:
        return second.enter_s - first.enter_s, second.leave_s - first.leave_s
    return (second.enter_s - first.leave_s,)


def _too_close(
    network: Network, first: Occupation, second: Occupation, precedents: Sequence[Precedent]
) -> tuple[Rule, str] | None:
    rules = network.at[first.place]
    if not isinstance(rules, Section):
        rule, required_s = Rule.PLATFORM, rules.clearance_s
    elif first.coming_from == second.coming_from:
        rule = Rule.BLOCK if rules.separation == Separation.BLOCK else Rule.HEADWAY
        required_s = network.headway_s(rules, first.train_class, second.train_class)
    else:
        rule, required_s = Rule.OPPOSING, rules.clearance_s
    gaps = _gaps(first, second, rule)
    if min(gaps) >= required_s:
        return None
    least = [required_s] * len(gaps)
    for precedent in precedents:
        one, other = precedent(first), precedent(second)
        if one and other and one != other and one.track == other.track and one[:2] <= other[:2]:
            # An overlap is excused only on the track where it was.
            least = [
                min(least_s, old_s if first.track == one.track else max(0, old_s))
                for least_s, old_s in zip(least, _gaps(one, other, rule), strict=True)
            ]
    for gap_s, least_s in zip(gaps, least, strict=True):
        if gap_s < least_s:
            return rule, shortfall(gap_s, least_s)
    return None
