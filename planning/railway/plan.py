"""A plan: where and when each train runs."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planning.railway.works import Placement


class TrainKey(NamedTuple):
    """A train is one trip on one service day."""

    date: dt.date
    trip: str


class Visit(NamedTuple):
    """A train at a station. `section_track` and `vehicle` describe its run to the next one."""

    station: str
    arrival_s: int
    departure_s: int
    track: int
    section_track: int | None
    vehicle: str


# A cancelled train has no visits.
TrainPath = tuple[Visit, ...]


@dataclass(frozen=True)
class Plan:
    """All times are seconds of the service day `date`, also those of the days beside it.

    It has a path for every train of that day, and for each changed train of another day.
    """

    date: dt.date
    paths: Mapping[TrainKey, TrainPath]
    works: tuple[Placement, ...] = ()
