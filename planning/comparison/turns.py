"""Where vehicles go from one train to another, for the diagram."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from planning.comparison.changes import Side
from planning.comparison.corridors import Corridor
from planning.comparison.vehicles import VehicleDay, vehicle_days
from planning.railway.workings import Part, keeps_its_track

_COLUMNS = ["role", "vehicle", "station", "km", "from_s", "to_s", "arrives_as", "leaves_as"]


def turn_frame(side: Side, corridor: Corridor) -> pd.DataFrame:
    """One row for each stay between two trains: a `turn`, a `depot` stay, or a usual `layover`."""
    rows = [
        (role, day.vehicle.name, corridor.names[index], corridor.km[index], *rest)
        for day in vehicle_days(side)
        for role, station, *rest in _stays(day)
        if (index := corridor.index.get(station)) is not None
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _is_at_home(day: VehicleDay, first: Part) -> bool:
    return bool(day.own) and day.own[0].visits[0].station == first.visits[0].station


def _stays(day: VehicleDay) -> Iterator[tuple[str, str, int, int, str, str]]:
    def label(part: Part | None) -> str:
        if part and part.is_empty_run:
            return "an empty run"
        return part.train.trip.label if part else ""

    for before, after in pairwise([None, *day.parts, None] if day.parts else []):
        arrived = before.visits[-1] if before else None
        leaves = after.visits[0] if after else None
        in_between = (before and not before.ends_trip) or (after and not after.starts_trip)
        if before and after and keeps_its_track(day.side.railway.network, before, after):
            role = "turn" if in_between else "layover"
        elif in_between or (not before and after and not _is_at_home(day, after)):
            role = "depot"
        elif arrived and leaves and arrived.station == leaves.station:
            role = "layover"
        else:
            continue
        first, last = arrived or leaves, leaves or arrived
        assert first is not None
        assert last is not None
        yield role, last.station, first.arrival_s, last.departure_s, label(before), label(after)
