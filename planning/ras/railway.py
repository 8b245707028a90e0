"""A territory as a railway. Its timetable is a plan made without the maintenance windows."""

import datetime as dt
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from planning.dispatch.search import compile_kernels
from planning.errors import InputError, InvalidValueError, require
from planning.outcome import NoPlan
from planning.railway.equipment import RunningTime, Track, TrainClass
from planning.railway.gathering import service_day
from planning.railway.network import Network, Section, Separation, Station
from planning.railway.railway import Railway
from planning.railway.situation import as_trip
from planning.railway.timetable import Calendar, Call, Trip
from planning.railway.works import Works
from planning.ras.territory import Freight, Territory, is_wrong_main
from planning.replan import replan
from planning.settings import Measure, Settings

DATE = dt.date(2012, 1, 1)  # the files have no date; their "now" is this day's midnight
NOTE = (
    f"The timetable is a plan made without the maintenance windows, for {DATE}. "
    "Trains enter when their first arc is free, and heavy trains keep off all sidings."
)
STOPPED_DOLLARS_AN_HOUR = {"A": 600, "B": 500, "C": 400, "D": 300, "E": 150, "F": 100}
_MILE_M = 1609.344
_SEPARATION_S = 300
# One thread and a count of moves, so that each reading of a file gives the same timetable.
_REFERENCE = Settings(
    allow=frozenset([Measure.RETIME, Measure.REROUTE]),
    time_limit_s=600,
    threads=1,
    iterations=8_000,
    track_change_cost=30,
    fresh=True,
)


def railway_of(territory: Territory, file: str) -> Railway:
    try:
        network = _network(territory)
        trips = tuple(_wish(territory, t, file) for t in territory.trains)
        wished = Railway(
            territory.name, "UTC", network, trips, (Calendar("day", added=frozenset([DATE])),)
        )
        works = replace(wished, works=_works(territory)).works  # a bad one fails before the solve
        compile_kernels()
        result = replan(service_day(wished, DATE), _REFERENCE)
    except InvalidValueError as error:
        raise InputError.because(str(error), file) from None
    if isinstance(result, NoPlan):
        raise InputError.because(f"no timetable was found. {result.explanation}", file)
    planned = []
    for key, path in result.plan.paths.items():
        wish = wished.trip[key.trip]
        trip = as_trip(wish, path, 0)
        # Only its entry time holds a freight train back.
        planned.append(
            replace(trip, calls=tuple(c._replace(earliest_s=wish.start_s) for c in trip.calls))
        )
    return replace(wished, trips=tuple(planned), works=works)


def _network(territory: Territory) -> Network:
    nodes = dict.fromkeys(node for arc in territory.arcs for node in arc[:2])
    return Network(
        tuple(Station(node, f"Node {node}", 1, clearance_s=0, junction=True) for node in nodes),
        tuple(
            Section(
                *arc[:2],
                arc.miles * _MILE_M / 1000,
                1,
                _SEPARATION_S,
                _SEPARATION_S,
                separation=Separation.BLOCK,
            )
            for arc in territory.arcs
        ),
        classes=tuple(
            TrainClass(t.name, t.miles * _MILE_M, hazardous=t.hazardous, heavy=t.heavy)
            for t in territory.trains
        ),
        tracks=tuple(
            Track(*arc[:2], 1, length_m=arc.miles * _MILE_M, hazardous=False, heavy=False)
            for arc in territory.arcs
            if arc.kind == "S"
        ),
        running_times=tuple(
            RunningTime(train.name, *_ends(train, arc[:2]), None, territory.running_s(train, arc))
            for train in territory.trains
            for arc in territory.arcs
        ),
    )


def _ends(train: Freight, west_and_east: tuple[str, str]) -> tuple[str, str]:
    return west_and_east if train.eastbound else west_and_east[::-1]


def _wish(territory: Territory, train: Freight, file: str) -> Trip:
    """The train on its preferred main tracks, with the territory to itself."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    for arc in territory.arcs:
        running_s = territory.running_s(train, arc)
        weight = running_s * (2 if is_wrong_main(train, arc) else 1)
        graph.add_edge(*_ends(train, arc[:2]), running_s=running_s, weight=weight)
    time_s = entry_s = round(train.entry_min * 60)
    calls = [Call(train.origin, entry_s, entry_s, 0, 0)]
    try:
        for stop in dict.fromkeys([*train.schedule_min, train.destination]):
            for left, node in pairwise(nx.shortest_path(graph, calls[-1].station, stop, "weight")):
                run_s = int(graph[left][node]["running_s"])
                time_s += run_s
                calls.append(Call(node, time_s, time_s, run_s, 0, node == stop))
        require(calls[-1].station == train.destination, "its destination must be its last node")
        priority = STOPPED_DOLLARS_AN_HOUR[train.name[0]] / 100
        line = f"Type {train.name[0]}"
        return Trip(
            train.name, tuple(calls), line, priority, calendar="day", train_class=train.name
        )
    except (nx.NetworkXException, InvalidValueError) as error:
        raise InputError.because(
            f"train {train.name} has no route: {error}", file, train.row
        ) from None


def _works(territory: Territory) -> tuple[Works, ...]:
    midnight = dt.datetime.combine(DATE, dt.time(), dt.UTC)
    return tuple(
        Works(
            f"MOW{number}",
            window.first,
            window.last,
            None,
            midnight + dt.timedelta(minutes=window.start_min),
            midnight + dt.timedelta(minutes=window.end_min),
        )
        for number, window in enumerate(territory.windows, 1)
    )
