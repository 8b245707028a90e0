"""Stations, the sections between them, and depots."""

import difflib
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import networkx as nx

from planning.errors import InvalidValueError, require

MOST_TRACKS = 99

# A station is (id, ""); a section is (from, to) as it was defined.
Place = tuple[str, str]


def _require_tracks(tracks: int) -> None:
    require(1 <= tracks <= MOST_TRACKS, f"tracks must be from 1 to {MOST_TRACKS}, not {tracks}")


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    tracks: int
    crossover: bool = True
    clearance_s: int = 30
    turn_s: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    assumed: bool = False

    def __post_init__(self) -> None:
        require(self.id, "a station needs an id")
        _require_tracks(self.tracks)
        require(min(self.clearance_s, self.turn_s or 0) >= 0, "times cannot be negative")

    @property
    def place(self) -> Place:
        return (self.id, "")


@dataclass(frozen=True)
class Section:
    from_station: str
    to_station: str
    length_km: float
    tracks: int
    headway_s: int = 120
    clearance_s: int = 60
    assumed: bool = False

    def __post_init__(self) -> None:
        require(self.from_station != self.to_station, "a section joins two different stations")
        require(self.length_km > 0, "the length must be above 0")
        _require_tracks(self.tracks)
        require(min(self.headway_s, self.clearance_s) >= 0, "times cannot be negative")

    @cached_property
    def place(self) -> Place:
        return (self.from_station, self.to_station)

    def direction_from(self, station: str) -> int:
        """1 for a train that runs from → to, -1 for one that runs back."""
        return 1 if station == self.from_station else -1


@dataclass(frozen=True)
class Depot:
    station: str
    reserves: int = 0
    capacity: int | None = None
    assumed: bool = False

    def __post_init__(self) -> None:
        require(min(self.reserves, self.capacity or 0) >= 0, "counts cannot be negative")


@dataclass(frozen=True)
class Network:
    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    depots: tuple[Depot, ...] = ()

    def __post_init__(self) -> None:
        require(len(self.station) == len(self.stations), "two stations have the same id")
        require(len(self.section) == 2 * len(self.sections), "two sections join the same stations")
        for station in {first for first, _ in self.section} | self.depot_stations:
            require(station in self.station, f"there is no station “{station}”")

    @cached_property
    def station(self) -> dict[str, Station]:
        return {station.id: station for station in self.stations}

    @cached_property
    def section(self) -> dict[tuple[str, str], Section]:
        """Sections by their two stations, in either order."""
        forward = {section.place: section for section in self.sections}
        return forward | {(second, first): found for (first, second), found in forward.items()}

    @cached_property
    def at(self) -> dict[Place, Station | Section]:
        everything: list[Station | Section] = [*self.stations, *self.sections]
        return {each.place: each for each in everything}

    @cached_property
    def depot_stations(self) -> frozenset[str]:
        return frozenset(depot.station for depot in self.depots)

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.station)
        graph.add_weighted_edges_from((*each.place, each.length_km) for each in self.sections)
        return graph

    def name_of(self, place: Place) -> str:
        return " – ".join(self.station[station].name for station in place if station)

    def find_station(self, id_or_name: str) -> Station:
        if id_or_name in self.station:
            return self.station[id_or_name]
        wanted = id_or_name.casefold()
        found = [s for s in self.stations if wanted in (s.id.casefold(), s.name.casefold())]
        if len(found) == 1:
            return found[0]
        if found:
            ids = ", ".join(station.id for station in found)
            raise InvalidValueError(f"several stations are called “{id_or_name}”; use an id: {ids}")
        names = {station.name.casefold(): station.name for station in self.stations}
        close = difflib.get_close_matches(wanted, names, n=1)
        hint = f"; did you mean “{names[close[0]]}”?" if close else ""
        raise InvalidValueError(f"there is no station “{id_or_name}”{hint}")

    def route(self, first: str, last: str) -> list[str]:
        """The stations from one to another: over their own section, or else the shortest way."""
        if (first, last) in self.section:
            return [first, last]
        try:
            return list(nx.shortest_path(self.graph, first, last, weight="weight"))
        except nx.NetworkXNoPath:
            names = self.station[first].name, self.station[last].name
            raise InvalidValueError("no sections lead from {} to {}".format(*names)) from None

    def sections_along(self, stations: list[str]) -> list[Section]:
        return [self.section[pair] for pair in pairwise(stations)]
