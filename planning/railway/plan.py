"""A plan: where and when each train runs."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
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


# A cancelled train has no visits. One that is cut short, or changes its vehicle, runs in parts,
# each of which ends at a visit without a section track.
TrainPath = tuple[Visit, ...]


def runs_alike(first: TrainPath, second: TrainPath) -> bool:
    """At the same times and on the same tracks, with whichever vehicle."""
    return first == second or [each[:5] for each in first] == [each[:5] for each in second]


class EmptyRun(NamedTuple):
    """Vehicles on their way to a trip or a workshop."""

    id: str
    vehicles: tuple[str, ...]
    fleet: str  # the slowest among them
    path: TrainPath


@dataclass(frozen=True)
class Plan:
    """All times are seconds of the service day `date`, also those of the days beside it.

    It has a path for every train of that day, and for each changed train of another day.
    """

    date: dt.date
    paths: Mapping[TrainKey, TrainPath]
    works: tuple[Placement, ...] = ()
    empty_runs: tuple[EmptyRun, ...] = ()
    # By id, the empty runs of vehicles that `paths` names, each with its vehicle's service day.
    empty_run_dates: Mapping[str, dt.date] = field(default_factory=dict)
    stabling: tuple[str, ...] = ()  # stations without a depot, where it assumes one
