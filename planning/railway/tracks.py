"""The tracks that trains use in the timetable, where it does not name them."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from planning.railway.network import Network, Place, Section, Separation
from planning.railway.stays import Stay

_Booking = tuple[int, int, int, int, str]  # enter, leave, direction, vehicle, class


def assign_tracks(network: Network, vehicles: Iterable[Sequence[Stay]]) -> None:
    """Give each stay the first free track. On the line, trains keep to their normal side."""
    booked: defaultdict[tuple[Place, int], list[_Booking]] = defaultdict(list)
    chains = [
        (vehicle, chain)
        for vehicle, stays in enumerate(vehicles)
        for chain in _on_one_track_number(network, stays)
    ]
    # Lone platforms come last and in time order: first fit then needs the fewest tracks.
    chains.sort(key=lambda item: (len(item[1]) == 1, item[1][0].enter_s, item[1][0].leave_s))
    for vehicle, chain in chains:
        best, fewest = 0, len(chain) + 1
        candidates = _candidates(network, chain)
        for track in candidates:
            clashes = len(candidates) > 1 and sum(
                _clashes(network, stay, vehicle, booked[stay.place, track]) for stay in chain
            )
            if clashes < fewest:
                best, fewest = track, clashes
            if not clashes:
                break
        for stay in chain:
            stay.track = best
            insort(booked[stay.place, best], _booking(stay, vehicle))


def _booking(stay: Stay, vehicle: int) -> _Booking:
    return stay.enter_s, stay.leave_s, stay.direction, vehicle, stay.train_class


def _on_one_track_number(network: Network, stays: Sequence[Stay]) -> Iterator[list[Stay]]:
    chain = [stays[0]]
    for stay in stays[1:]:
        before = chain[-1]
        station = before.place if stay.place[1] else stay.place
        adjoining = bool(before.place[1]) != bool(stay.place[1])
        if adjoining and not network.station[station[0]].crossover:
            chain.append(stay)
        else:
            yield chain
            chain = [stay]
    yield chain


def _candidates(network: Network, chain: list[Stay]) -> Sequence[int]:
    tracks = min(network.at[stay.place].tracks for stay in chain)
    for stay in chain:
        if stay.wanted_track and stay.wanted_track <= tracks:
            return (stay.wanted_track,)
    on_the_line = [stay.heading for stay in chain if stay.place[1]]
    heading = sum(on_the_line) or (on_the_line or [chain[0].heading])[0]
    usual = _by_side(tracks, heading > 0, either_side=len(set(on_the_line)) != 1)
    if not network.tracks:
        return usual
    fit = [
        track
        for track in _by_side(tracks, heading > 0, either_side=True)
        if not any(network.refusal(s.place, track, s.train_class, s.direction) for s in chain)
    ]
    return [track for track in fit if track in usual] or fit or usual


@cache
def _by_side(tracks: int, forward: bool, either_side: bool) -> tuple[int, ...]:
    odd, even = tuple(range(1, tracks + 1, 2)), tuple(range(2, tracks + 1, 2))
    normal, other = (odd, even) if forward else (even, odd)
    return normal + other if either_side or not normal else normal


def _clashes(network: Network, stay: Stay, vehicle: int, bookings: list[_Booking]) -> bool:
    place = network.at[stay.place]
    mine = _booking(stay, vehicle)
    position = bisect_left(bookings, mine)
    for other in bookings[max(0, position - 2) : position + 2]:
        if other[3] == vehicle:
            continue
        first, second = (other, mine) if other < mine else (mine, other)
        if isinstance(place, Section) and first[2] == second[2]:
            gap_s = min(second[0] - first[0], second[1] - first[1])
            if place.separation == Separation.BLOCK:
                gap_s = second[0] - first[1]
            if gap_s < network.headway_s(place, first[4], second[4]):
                return True
        elif second[0] - first[1] < place.clearance_s:
            return True
    return False
