"""Who is on which track when, in a plan or in the timetable."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from planning.comparison.changes import Side
from planning.conflicts.tracks import Occupation, occupations, respect_works
from planning.railway.day import restrictions_of
from planning.railway.network import Place
from planning.railway.plan import TrainKey, TrainPath
from planning.railway.stays import Train
from planning.railway.workings import Part, empty_parts, workings_of


class Clash(NamedTuple):
    """A train of the bare timetable meets works."""

    train: TrainKey
    works: str
    place: Place
    track: int
    time_s: int


def occupations_in(
    side: Side, paths: Mapping[TrainKey, TrainPath], empty_runs: Iterable[Part] = ()
) -> Iterator[Occupation]:
    trains = {key: Train(key, side.railway.trip[key.trip], 0) for key in paths}
    for vehicle, parts in workings_of(trains, paths, empty_runs).items():
        yield from occupations(side.railway.network, vehicle, parts)


def through(paths: Mapping[TrainKey, TrainPath], stations: set[str]) -> dict[TrainKey, TrainPath]:
    """The trains that come by these stations. A vehicle's stay there lies between two of those."""
    return {key: path for key, path in paths.items() if any(v.station in stations for v in path)}


def clashes_of(side: Side) -> list[Clash]:
    """The first of each train with each works."""
    restrictions, found = restrictions_of(side.railway, side.plan.works), dict[object, Clash]()
    near = through(side.timetable.paths, {place[0] for place, _ in restrictions})
    # A vehicle may stand in the works' way long after its trip.
    near = {
        key: path
        for key, path in near.items()
        if path[0].vehicle
        or any(
            w.start_s <= path[-1].arrival_s and w.end_s >= path[0].arrival_s
            for w in side.plan.works
        )
    }
    for own in sorted(
        each for each in occupations_in(side, near) if (each.place, each.track) in restrictions
    ):
        for conflict in respect_works(side.railway.network, [own], restrictions):
            clash = Clash(own.trains[-1], conflict.works, own.place, own.track, conflict.time_s)
            found.setdefault(clash[:2], clash)
    return list(found.values())


def _empty_label(vehicles: Iterable[str]) -> str:
    return f"{' + '.join(vehicles)} empty"


def platform_frame(side: Side, station: str) -> pd.DataFrame:
    """A row for each stay on the station's tracks, and for each closure of one."""
    timetable, trip, rows = side.timetable.paths, side.railway.trip, []
    near = through({**timetable, **side.plan.paths}, {station})
    was = defaultdict(set)
    for own in occupations_in(side, through(timetable, {station})):
        was[own.trains].add(own[:4])
    runs = [p for p in empty_parts(side.railway, side.plan) if station in p.train.trip.stations]
    empty = {part.train.key: _empty_label([part.vehicle.name]) for part in runs}
    for own in (each for each in occupations_in(side, near, runs) if each.place == (station, "")):
        kind = "unchanged" if own[:4] in was[own.trains] else "changed"
        rows.append(
            (
                kind,
                " → ".join(empty.get(key) or trip[key.trip].label for key in own.trains),
                own.track,
                own.enter_s,
                own.leave_s,
            )
        )
    for run in (each for each in side.plan.empty_runs if each.id not in side.plan.empty_run_dates):
        rows += [
            ("changed", _empty_label(run.vehicles), v.track, v.arrival_s, v.departure_s)
            for v in run.path
            if v.station == station
        ]
    for (place, track), closures in restrictions_of(side.railway, side.plan.works).items():
        rows += [
            ("works", each.works, track, each.start_s, each.end_s)
            for each in closures
            if place == (station, "")
        ]
    return pd.DataFrame(rows, columns=["kind", "name", "track", "start_s", "end_s"])
