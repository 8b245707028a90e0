"""Rules that each train must keep by itself."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest

from planning.conflicts.conflict import Conflict, Rule
from planning.railway.network import Network
from planning.railway.plan import TrainPath
from planning.railway.stays import Train
from planning.wording import counted, duration


def follows_its_route(train: Train, path: TrainPath) -> Iterator[Conflict]:
    time_s = train.start_s
    for index, (call, visit) in enumerate(zip_longest(train.trip.calls, path)):
        time_s = visit.arrival_s if visit else time_s
        if visit is None:
            detail = "the train does not reach this station"
        elif call is None:
            detail = "the trip has ended before this station"
        elif visit.station != call.station:
            detail = f"the train is at {visit.station} instead"
        elif (visit.section_track is None) != (index == len(train.trip.calls) - 1):
            detail = "a section track belongs to each station but the last"
        else:
            continue
        yield Conflict(Rule.ROUTE, (train.key,), ((call or visit).station, ""), time_s, detail)
        return


def uses_real_tracks(network: Network, train: Train, path: TrainPath) -> Iterator[Conflict]:
    for visit, following in zip_longest(path, path[1:]):
        used = [((visit.station, ""), visit.track)]
        if following:
            place = network.section[visit.station, following.station].place
            used.append((place, visit.section_track))
        for place, track in used:
            tracks = network.at[place].tracks
            if not 1 <= track <= tracks:
                detail = f"it uses track {track} of {counted(tracks, 'track')}"
                yield Conflict(Rule.TRACK, (train.key,), place, visit.departure_s, detail)


def changes_track_at_crossovers(
    network: Network, train: Train, path: TrainPath
) -> Iterator[Conflict]:
    arriving_on = None
    for visit in path:
        if not network.station[visit.station].crossover:
            tracks = {arriving_on, visit.track, visit.section_track} - {None}
            if len(tracks) > 1:
                detail = "it changes track where there is no crossover"
                place = (visit.station, "")
                yield Conflict(Rule.CROSSOVER, (train.key,), place, visit.arrival_s, detail)
        arriving_on = visit.section_track


def keeps_running_times(
    network: Network, train: Train, path: TrainPath, excuse: bool
) -> Iterator[Conflict]:
    for (before, call), (left, reached) in zip(
        pairwise(train.trip.calls), pairwise(path), strict=True
    ):
        least_s = call.min_run_s
        if excuse:
            least_s = min(least_s, call.arrival_s - before.departure_s)
        taken_s = reached.arrival_s - left.departure_s
        if taken_s < least_s:
            place = network.section[left.station, reached.station].place
            detail = shortfall(taken_s, least_s)
            yield Conflict(Rule.RUNNING_TIME, (train.key,), place, left.departure_s, detail)


def keeps_dwell_times(
    network: Network, train: Train, path: TrainPath, excuse: bool
) -> Iterator[Conflict]:
    calls = train.trip.calls
    for before, call, after, visit in zip(calls, calls[1:], calls[2:], path[1:], strict=False):
        timetabled_s = call.departure_s - call.arrival_s
        dwell_s = visit.departure_s - visit.arrival_s
        where = (train.key,), (call.station, ""), visit.arrival_s
        least_s = min(call.min_dwell_s, timetabled_s) if excuse else call.min_dwell_s
        if dwell_s < least_s:
            yield Conflict(Rule.DWELL_TIME, *where, shortfall(dwell_s, least_s))
        if before.station == after.station:
            turn_s = network.station[call.station].turn_s
            if detail := turning_fault(dwell_s, turn_s, timetabled_s if excuse else None):
                yield Conflict(Rule.TURNING_TIME, *where, detail)


def never_leaves_early(train: Train, path: TrainPath) -> Iterator[Conflict]:
    for call, visit in zip(train.trip.calls[:-1], path, strict=False):
        early_s = call.departure_s + train.offset_s - visit.departure_s
        if early_s > 0:
            place, detail = (call.station, ""), f"it leaves {duration(early_s)} early"
            yield Conflict(Rule.EARLY_DEPARTURE, (train.key,), place, visit.departure_s, detail)


def leaves_the_past_alone(
    train: Train, path: TrainPath, timetabled: TrainPath
) -> Iterator[Conflict]:
    if train.fixed and path != timetabled:
        place, detail = (timetabled[0].station, ""), "it ran before the planned hours"
        yield Conflict(Rule.PAST, (train.key,), place, train.start_s, detail)


def shortfall(actual_s: int, least_s: int) -> str:
    gap = duration(actual_s) if actual_s >= 0 else f"an overlap of {duration(actual_s)}"
    return f"{gap}, where {duration(max(0, least_s))} is the least"


def turning_fault(gap_s: int, turn_s: int | None, timetabled_s: int | None) -> str:
    """Where the timetable itself reverses, the time that it takes is enough."""
    enough = [each for each in (turn_s, timetabled_s) if each is not None]
    if not enough:
        return "trains cannot reverse here"
    return shortfall(gap_s, min(enough)) if gap_s < min(enough) else ""
