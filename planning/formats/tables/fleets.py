"""Fleets, workshops, and rotations."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from planning.errors import require
from planning.formats import cells
from planning.formats.rows import Reader, Row
from planning.formats.tables.columns import known, one_of, plain_id, rows, station_of
from planning.railway.fleets import (
    MOST_UNITS,
    Fleet,
    Orientation,
    Rotation,
    RotationTrip,
    Unit,
    Workshop,
)
from planning.railway.network import Network
from planning.railway.timetable import Trip


def read_fleets(reader: Reader) -> tuple[dict[str, Fleet], dict[str, Row]]:
    """With their rows, since their classes are known only later."""
    fleets, own_rows = dict[str, Fleet](), dict[str, Row]()
    for row in rows(reader, "fleets"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            require(key not in fleets, f"fleet {key} is defined twice")
            fleets[key], own_rows[key] = Fleet(key), row  # it stands in if the row is faulty
            fleets[key] = Fleet(
                key,
                row.optional("size", cells.whole),
                row.get("oriented", cells.flag, False),
                row.get("speed_kmh", cells.number, Fleet.speed_kmh),
                "",
                row.optional("max_km", cells.number),
                row.optional("max_hours", cells.number),
                row.get("maintenance_min", cells.whole, Fleet.maintenance_min),
                row.get("vehicle_cost", cells.whole, Fleet.vehicle_cost),
                row.get("maintenance_cost", cells.whole, Fleet.maintenance_cost),
                row.get("empty_km_cost", cells.whole, Fleet.empty_km_cost),
            )
    return fleets, own_rows


def with_classes(
    reader: Reader, network: Network, fleets: Mapping[str, Fleet], own_rows: Mapping[str, Row]
) -> tuple[Fleet, ...]:
    found = []
    for key, row in own_rows.items():
        with reader.reading(row):
            train_class = row.get("class", partial(known, network.train_class, "class"), "")
            found.append(replace(fleets[key], train_class=train_class))
    return tuple(found)


def read_workshops(
    reader: Reader, network: Network, fleets: Collection[str]
) -> tuple[Workshop, ...]:
    found: dict[Workshop, None] = {}
    for row in rows(reader, "workshops"):
        with reader.reading(row):
            station = row.required("station", partial(station_of, network))
            found[Workshop(station, row.get("fleet", partial(known, fleets, "fleet"), ""))] = None
    return tuple(found)


def read_rotations(
    reader: Reader, network: Network, fleets: Collection[str], trips: Collection[Trip]
) -> tuple[tuple[Rotation, ...], tuple[RotationTrip, ...]]:
    station, fleet = partial(station_of, network), partial(known, fleets, "fleet")
    rotations: dict[str, Rotation] = {}
    for row in rows(reader, "rotations"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            require(key not in rotations, f"rotation {key} is defined twice")
            wear = (row.get(column, cells.number, 0.0) for column in ("km_run", "hours_run"))
            rotations[key] = Rotation(
                key, row.get("fleet", fleet, ""), row.get("station", station, ""), *wear
            )
    trip, found, places = {each.id: each for each in trips}, [], Counter[object]()
    # A trip that was refused above would show here as unknown.
    for row in rows(reader, "rotation_trips") if not reader.faults else ():
        with reader.reading(row):
            own = _rotation_trip(row, network, trip)
            rotation = rotations.setdefault(own.rotation, Rotation(own.rotation))
            named = row.get("fleet", fleet, "") if fleets else ""
            require(
                not (named and rotation.fleet) or named == rotation.fleet,
                f"rotation {rotation.id} is of fleet {rotation.fleet}",
            )
            rotations[own.rotation] = replace(rotation, fleet=rotation.fleet or named)
            places[own.trip, own.day % 7, own.place] += 1
            require(
                places[own.trip, own.day % 7, own.place] == 1,
                f"another row has place {own.place} of this trip on this day of the week",
            )
            found.append(own)
    return tuple(each for each in rotations.values() if each != Rotation(each.id)), tuple(found)


def _rotation_trip(row: Row, network: Network, trips: Mapping[str, Trip]) -> RotationTrip:
    station = partial(station_of, network)
    is_described = any(map(row.text, ("from", "to", "departure", "arrival")))
    trip = row.required("trip", plain_id if is_described else partial(known, trips, "trip"))
    require(
        trip not in trips or not trips[trip].rotation, f"trip {trip} has a daily rotation already"
    )
    return RotationTrip(
        row.required("rotation", plain_id),
        row.required("day", cells.whole),
        trip,
        row.get("place", cells.whole, 1),
        row.get("orientation", partial(one_of, Orientation), Orientation.ANY),
        row.get("workshop", station, ""),
        row.text("name"),
        row.get("from", station, ""),
        row.get("to", station, ""),
        row.optional("departure", cells.time_s),
        row.optional("arrival", cells.time_s),
    )


def compositions(fleets: Collection[str], text: str) -> tuple[tuple[str, ...], ...]:
    """`A> | B + B` is one vehicle of fleet A running forward, or two of fleet B coupled."""
    found = []
    for each in filter(str.strip, text.split("|")):
        units = [Unit.of(unit.strip()) for unit in each.split("+")]
        require(len(units) <= MOST_UNITS, f"at most {MOST_UNITS} vehicles can be coupled")
        found.append(
            tuple(str(unit._replace(fleet=known(fleets, "fleet", unit.fleet))) for unit in units)
        )
    return tuple(dict.fromkeys(found))


def compositions_text(permitted: tuple[tuple[str, ...], ...]) -> str:
    return " | ".join("+".join(each) for each in permitted)
