"""How a train's stations relate to its trip's, where it may have been diverted."""

from collections.abc import Sequence
from itertools import pairwise

from planning.railway.timetable import Trip


def matched_calls(trip: Trip, stations: Sequence[str]) -> list[int | None] | None:
    """For each station, the trip's call there, or None on a diversion.

    There is no match unless every essential call is served in turn, with no station twice on the
    way from one to the next.
    """
    if tuple(stations) == trip.stations:
        return list(range(len(stations)))
    if not stations or stations[0] != trip.stations[0]:
        return None
    matched: list[int | None] = [0]
    for first, last in pairwise(trip.essential_calls):
        call_at = {trip.stations[index]: index for index in range(first + 1, last + 1)}
        passed = {trip.stations[first]}
        while matched[-1] != last:
            if len(matched) == len(stations) or stations[len(matched)] in passed:
                return None
            passed.add(stations[len(matched)])
            matched.append(call_at.get(stations[len(matched)]))
    return matched if len(matched) == len(stations) else None
