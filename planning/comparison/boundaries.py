"""A corridor in a plan: its line of territories, and the line-up at each of their ends."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from planning.comparison.changes import Side
from planning.railway.network import Network


class Passage(NamedTuple):
    """A train at a boundary. One that starts or ends there lacks the one side."""

    train: str
    coming_from: str
    going_to: str
    arrival_s: int | None
    departure_s: int | None
    track: int
    late_s: int


def boundaries_of(network: Network) -> list[str]:
    return list(
        dict.fromkeys(
            end for each in network.territories for end in (each.from_station, each.to_station)
        )
    )


def territory_routes(network: Network) -> dict[str, list[str]]:
    """The whole corridor, if there is one, and each territory."""
    routes = {each.label: network.stations_of(each) for each in network.territories}
    graph: nx.Graph[str] = nx.Graph(run for route in routes.values() for run in pairwise(route))
    if len(routes) < 2:
        return routes
    ends = boundaries_of(network)
    ways = (
        way
        for end in ends
        for other, way in nx.single_source_shortest_path(graph, end).items()
        if other in ends
    )
    return {"Whole corridor": max(ways, key=len)} | routes


def line_up(side: Side, station: str) -> list[Passage]:
    """In the order in which trains leave, or end."""
    network, found = side.railway.network, []
    territory = {
        frozenset(run): each.label
        for each in network.territories
        for run in pairwise(network.stations_of(each))
    }

    def beyond(other: str) -> str:
        return territory.get(frozenset([station, other]), network.station[other].name)

    for key, path in side.plan.paths.items():
        for n, visit in ((n, each) for n, each in enumerate(path) if each.station == station):
            arrives, leaves = n > 0, n + 1 < len(path)
            was_s = next(
                (each.departure_s for each in side.timetable.paths[key] if each.station == station),
                visit.departure_s,
            )
            sides = (
                beyond(path[n - 1].station) if arrives else "",
                beyond(path[n + 1].station) if leaves else "",
            )
            times_s = visit.arrival_s if arrives else None, visit.departure_s if leaves else None
            found.append(
                (
                    visit.departure_s,
                    Passage(
                        side.railway.trip[key.trip].label,
                        *sides,
                        *times_s,
                        visit.track,
                        visit.departure_s - was_s,
                    ),
                )
            )
    return [passage for _, passage in sorted(found, key=lambda each: each[0])]
