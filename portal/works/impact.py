"""The trains that works touch in the timetable."""

import datetime as dt
from dataclasses import dataclass, replace

from planning.railway.day import service_day
from planning.railway.timetable import Trip
from portal.timetables.rows import load_railway
from portal.works.models import Works


@dataclass(frozen=True)
class TouchedTrain:
    date: dt.date
    trip: Trip
    origin: str
    destination: str


def touched_trains(works: Works, date: dt.date) -> list[TouchedTrain]:
    railway = replace(load_railway(works.railway, date), works=(works.as_planned(),))
    day = service_day(railway, date)
    keys = {train.key for duty in day.duties for train, _ in day.works_met_by(duty)}
    trains = sorted((day.trains[key] for key in keys), key=lambda t: (t.start_s, t.key))
    station = railway.network.station
    return [
        TouchedTrain(
            train.key.date,
            train.trip,
            station[train.trip.stations[0]].name,
            station[train.trip.stations[-1]].name,
        )
        for train in trains
    ]
