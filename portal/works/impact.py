"""The trains that works touch in the timetable, and the other works that they clash with."""

import datetime as dt
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from planning.errors import InvalidValueError
from planning.railway.clock import Clock
from planning.railway.placing import placed_at, usual_starts
from planning.railway.timetable import Trip
from portal.infrastructure.rows import present_network
from portal.timetables.days import bare_day
from portal.works.models import Works


@dataclass(frozen=True)
class TouchedTrain:
    date: dt.date
    trip: Trip
    origin: str
    destination: str


class Touched(NamedTuple):
    start: dt.datetime  # of the period that was looked at: the first
    trains: list[TouchedTrain]


class Clash(NamedTuple):
    works: Works
    how: str


def touched_by(works: Works) -> Touched | None:
    zone = works.railway.zone
    for own in works.as_planned()[:1]:
        start = usual_starts([own], zone)[own.id]
        moment = dt.datetime.fromtimestamp(start, zone)
        bare = bare_day(works.railway, moment.date())
        placement = placed_at(own, Clock(moment.date(), works.railway.timezone), start)
        tracks = set(own.tracks_in(bare.railway.network))
        keys = {
            duty.trains[stay.leg].key
            for duty in bare.duties
            for stay in duty.stays
            if stay.enter_s < placement.end_s
            and stay.leave_s > placement.start_s
            and (stay.place, stay.track) in tracks
        }
        trains = sorted((bare.trains[key] for key in keys), key=lambda t: (t.start_s, t.key))
        station = bare.railway.network.station
        return Touched(
            moment,
            [
                TouchedTrain(
                    t.key.date + (moment.date() - bare.date),
                    t.trip,
                    station[t.trip.stations[0]].name,
                    station[t.trip.stations[-1]].name,
                )
                for t in trains
            ],
        )
    return None


def clashes_with(works: Works) -> list[Clash]:
    network, found = present_network(works.railway), []
    periods, planned = works.periods(), works.as_planned()
    tracks = set(planned[0].tracks_in(network)) if planned else set()
    for other in (
        works.railway.works.alive().during(works.start, works.end).exclude(pk=works.pk).whole()
    ):
        if not any(a[0] < b[1] and b[0] < a[1] for a, b in product(periods, other.periods())):
            continue
        first = other.as_planned()[0]
        try:
            theirs = set(first.tracks_in(network))
        except InvalidValueError:  # the network has been edited under them
            continue
        shared = {place for place, _ in tracks} & {place for place, _ in theirs}
        blocked = [
            place
            for place in sorted(shared)
            if all((place, n + 1) in tracks | theirs for n in range(network.at[place].tracks))
        ]
        if teams := set(first.teams) & set(planned[0].teams):
            found.append(Clash(other, f"both need {min(teams)}"))
        elif tracks & theirs:
            found.append(
                Clash(
                    other, f"they take the same track at {network.name_of(min(tracks & theirs)[0])}"
                )
            )
        elif blocked and not (works.speed_kmh or other.speed_kmh):
            found.append(
                Clash(other, f"together they close every track at {network.name_of(blocked[0])}")
            )
    return found
