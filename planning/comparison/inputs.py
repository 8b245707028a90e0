"""How two states of a railway differ."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from planning.railway.assumed_rotations import ASSUMED
from planning.railway.railway import Railway
from planning.railway.timetable import Trip
from planning.wording import listed

_NAMED = 8
_Entries = Mapping[Hashable, tuple[str, object]]  # each with its name, and what may differ


class Difference(NamedTuple):
    subject: str
    added: list[str]
    removed: list[str]
    changed: list[str]

    def __str__(self) -> str:
        kinds = zip(("new", "gone", "changed"), self[1:], strict=True)
        return f"{self.subject}: " + "; ".join(
            f"{len(own):,} {kind} ({listed(own, _NAMED)})" for kind, own in kinds if own
        )


def differences(before: Railway, after: Railway) -> list[Difference]:
    found = []
    for (subject, old), (_, new) in zip(_subjects(before), _subjects(after), strict=True):
        own = Difference(
            subject,
            [name for key, (name, _) in new.items() if key not in old],
            [name for key, (name, _) in old.items() if key not in new],
            [name for key, (name, value) in new.items() if key in old and old[key][1] != value],
        )
        found += [own] * any(own[1:])
    return found


def _subjects(railway: Railway) -> Iterator[tuple[str, _Entries]]:
    network = railway.network

    def by_id(
        entries: Iterable[Any], name: Callable[[Any], str] = lambda each: each.id
    ) -> _Entries:
        return {each.id: (name(each), each) for each in entries}

    def by_station(entries: Iterable[Any]) -> _Entries:
        return {each.station: (network.station[each.station].name, each) for each in entries}

    def label(trip: str) -> str:
        return railway.trip[trip].label if trip in railway.trip else trip

    yield "Works", by_id(railway.works, lambda each: f"{each.id}, {each.describe(network)}")
    yield "Late trains", {each: (label(each.trip), None) for each in railway.delays}
    yield "Pins", {each: (each.describe(network, label(each.trip)), None) for each in railway.pins}
    yield (
        "Stations",
        by_id((replace(each, assumed=False) for each in network.stations), lambda each: each.name),
    )
    yield (
        "Sections",
        {
            frozenset(each.place): (network.name_of(each.place), replace(each, assumed=False))
            for each in network.sections
        },
    )
    yield "Trips", by_id(map(_as_stated, railway.trips), lambda each: each.label)
    yield "Calendars", by_id(railway.calendars)
    yield "Depots", by_station(each for each in network.depots if not each.assumed)
    yield "Terminals", by_station(network.terminals)
    yield "Classes", by_id(network.classes)
    yield "Fleets", by_id(railway.fleets)
    yield "Rotations", by_id(railway.rotations)
    others = {
        "time zone": railway.timezone,
        "tracks' limits": network.tracks,
        "running times": network.running_times,
        "headways": network.headways,
        "crews": network.crews,
        "territories": network.territories,
        "workshops": railway.workshops,
        "weekly rotations": railway.rotation_trips,
    }
    yield "Other data", {name: (name, value) for name, value in others.items()}


def _as_stated(trip: Trip) -> Trip:
    return replace(trip, rotation="") if trip.rotation.startswith(ASSUMED) else trip
