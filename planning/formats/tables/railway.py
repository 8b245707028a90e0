"""All tables together, and works by themselves."""

from collections.abc import Iterable
from functools import partial

from planning.errors import InputError, require
from planning.formats import cells
from planning.formats.rows import Reader, Row
from planning.formats.sources import Source
from planning.formats.tables.columns import COLUMNS, plain_id, rows, station_of
from planning.formats.tables.equipment import with_equipment
from planning.formats.tables.fleets import read_fleets, read_rotations, read_workshops, with_classes
from planning.formats.tables.network import read_network
from planning.formats.tables.timetable import read_calendars, read_delays, read_trips
from planning.railway.clock import time_zone
from planning.railway.network import Network
from planning.railway.railway import (
    Railway,
)
from planning.railway.works import Works


def read_tables(source: Source, default_timezone: str) -> Railway:
    reader = Reader(source)
    name, timezone = "", default_timezone
    for row in rows(reader, "railway"):
        with reader.reading(row):
            name = row.text("name")
            timezone = row.get("timezone", lambda text: time_zone(text).key, timezone)
    fleets, fleet_rows = read_fleets(reader)
    network = with_equipment(reader, read_network(reader, fleets))
    calendars = read_calendars(reader)
    trips = read_trips(reader, network, calendars, fleets)
    rotations = read_rotations(reader, network, fleets, trips)
    workshops = read_workshops(reader, network, fleets)
    own_fleets = with_classes(reader, network, fleets, fleet_rows)
    works = _works(reader, rows(reader, "works"), network, timezone)
    delays = read_delays(reader, network, trips)
    reader.stop_on_faults()
    return Railway(
        name,
        timezone,
        network,
        trips,
        tuple(calendars.values()),
        works,
        delays,
        own_fleets,
        *rotations,
        workshops,
    )


def read_works(source: Source, railway: Railway) -> tuple[Works, ...]:
    """The works of a file by itself, whatever it is called."""
    sheet = source.sheet(source.tables[0] if len(source.tables) == 1 else "works")
    if sheet is None:
        raise InputError.because("the table “works” is missing", source.name)
    reader = Reader(source)
    needed, also = COLUMNS["works"]
    own = reader.rows_of(sheet, needed.split(), also.split())
    works = _works(reader, own, railway.network, railway.timezone)
    reader.stop_on_faults()
    return works


def _works(
    reader: Reader, own: Iterable[Row], network: Network, timezone: str
) -> tuple[Works, ...]:
    station, moment = partial(station_of, network), partial(cells.moment, timezone=timezone)
    found: dict[str, Works] = {}
    for row in own:
        with reader.reading(row):
            works = Works(
                row.required("id", plain_id),
                row.required("from", station),
                row.optional("to", station),
                row.optional("track", cells.whole),
                row.required("start", moment),
                row.required("end", moment),
                row.optional("duration_min", cells.whole),
                row.optional("speed_kmh", cells.number),
            )
            require(works.id not in found, f"works {works.id} are defined twice")
            works.tracks_in(network)
            found[works.id] = works
    return tuple(found.values())
