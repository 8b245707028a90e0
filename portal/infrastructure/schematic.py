"""The network as a drawing: its longest line from left to right, and branches beside it."""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import networkx as nx

from planning.railway.network import Network, Place

_MARGIN, _LANE, _LETTER = 16, 32, 7.5


class Mark(NamedTuple):
    x: int
    y: int
    name: str
    is_chosen: bool
    anchor: str  # of its label; blank for none
    label_dy: int
    is_minor: bool  # its label is left out where the drawing is small


class Stroke(NamedTuple):
    x1: int
    y1: int
    x2: int
    y2: int
    tracks: int
    is_chosen: bool


class Schematic(NamedTuple):
    width: int
    height: int
    stations: list[Mark]
    sections: list[Stroke]


class _Label(NamedTuple):
    anchor: str
    dy: int
    left: float
    right: float
    y: int

    def covers(self, other: "_Label") -> bool:
        return abs(self.y - other.y) < 14 and self.left < other.right and other.left < self.right


def schematic(
    network: Network, chosen: Collection[Place] = (), named: Collection[str] = (), width: int = 720
) -> Schematic:
    """Without any `named` station, all have their names as far as there is room, ends first."""
    grid = _grid(tuple(network.station), tuple(each.place for each in network.sections))
    columns, lanes = (max((each[n] for each in grid.values()), default=0) for n in (0, 1))
    at = {
        s: (_MARGIN + round(x * (width - 2 * _MARGIN) / max(1, columns)), _MARGIN + 8 + y * _LANE)
        for s, (x, y) in grid.items()
    }
    main = sorted((s for s in grid if not grid[s][1]), key=grid.__getitem__)
    ends = sorted(named or main[:1] + main[-1:], key=at.__getitem__)
    others = sorted(set(grid) - set(ends), key=lambda s: (network.graph.degree[s] == 2, at[s]))
    labels: dict[str, _Label] = {}
    for station in [*ends, *(() if named else others)]:
        below = station in ends[1:] if named else bool(grid[station][1])
        options = (
            _label(network.station[station].name, *at[station], is_below, width)
            for is_below in (below, not below)
        )
        free = (own for own in options if not any(map(own.covers, labels.values())))
        if label := next(free, None):
            labels[station] = label
    marks = [
        Mark(
            *at[s.id],
            s.name,
            s.place in chosen,
            *(labels[s.id][:2] if s.id in labels else ("", 0)),
            s.id not in ends,
        )
        for s in network.stations
    ]
    strokes = [
        Stroke(*at[s.from_station], *at[s.to_station], min(s.tracks, 3), s.place in chosen)
        for s in network.sections
    ]
    return Schematic(width, 2 * _MARGIN + 16 + lanes * _LANE, marks, strokes)


def _label(name: str, x: int, y: int, is_below: bool, width: int) -> _Label:
    length, dy = _LETTER * (len(name) + 1), 18 if is_below else -9
    if x < length / 2:
        return _Label("start", dy, x, x + length, y + dy)
    if x > width - length / 2:
        return _Label("end", dy, x - length, x, y + dy)
    return _Label("middle", dy, x - length / 2, x + length / 2, y + dy)


@lru_cache(maxsize=16)
def _grid(stations: tuple[str, ...], sections: tuple[Place, ...]) -> dict[str, tuple[int, int]]:
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(stations)
    graph.add_edges_from(sections)
    grid: dict[str, tuple[int, int]] = {}
    while left := graph.subgraph(set(graph) - set(grid)):
        joined = [
            (near, station) for near in grid for station in graph[near] if station not in grid
        ]
        near, first = (
            joined[0]
            if joined
            else ("", _way_from(left, next(s for s in stations if s not in grid))[-1])
        )
        way, width = _way_from(left, first), max((x for x, _ in grid.values()), default=0)
        if not near and stations.index(way[0]) > stations.index(way[-1]):
            way.reverse()
        step = -1 if near and grid[near][0] < width / 2 and grid[near][0] >= len(way) else 1
        if rejoined := [grid[each][0] for each in graph[way[-1]] if each in grid and each != near]:
            step = 1 if rejoined[0] > grid[near][0] else -1
        columns = [(grid[near][0] + step if near else 0) + step * n for n in range(len(way))]
        taken, lane = set(grid.values()), grid[near][1] + 1 if near else 0
        while any((x, lane) in taken for x in range(min(columns) - 1, max(columns) + 2)):
            lane += 1
        grid |= {station: (x, lane) for station, x in zip(way, columns, strict=True)}
    return grid


def _way_from(graph: "nx.Graph[str]", station: str) -> list[str]:
    """To the farthest station."""
    return max(
        nx.single_source_shortest_path(graph, station).values(), key=lambda way: (len(way), way[-1])
    )
