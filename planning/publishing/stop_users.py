"""Trips that show which of a feed's stops serves a station in each direction."""

from collections.abc import Mapping, Set

from planning.railway.railway import Railway
from planning.railway.timetable import Trip

Use = tuple[str, str, str]  # the station before, the station, and the one after; blank: any


def stop_users(railway: Railway, stations: Set[str]) -> dict[Use, Trip]:
    found: dict[Use, Trip] = {}
    for trip in railway.trips:
        if stations.isdisjoint(trip.stations):
            continue
        way = "", *trip.stations, ""
        for n, call in enumerate(trip.calls):
            if call.stops and call.station in stations and way[n : n + 3] not in found:
                for use in _uses(way[n], call.station, way[n + 2]):
                    found.setdefault(use, trip)
    return found


def user_of(users: Mapping[Use, Trip], before: str, station: str, after: str) -> Trip | None:
    return next((users[use] for use in _uses(before, station, after) if use in users), None)


def _uses(before: str, station: str, after: str) -> list[Use]:
    """The most telling first."""
    directed = (before, station, after), ("", station, after), (before, station, "")
    return [*(use for use in directed if use[0] or use[2]), ("", station, "")]
