"""The railway tables, described in docs/formats.md."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial

from planning.errors import Fault, InputError, InvalidValueError, require
from planning.formats import cells
from planning.formats.calendars import read_weeks, with_exceptions
from planning.formats.rows import CellError, Reader, Row
from planning.formats.sources import Source
from planning.railway.clock import time_zone
from planning.railway.network import Depot, Network, Section, Station
from planning.railway.railway import Railway, overlapping_trips
from planning.railway.timetable import Calendar, Call, Trip, calls_on_the_way
from planning.railway.works import Works
from planning.wording import listed

# For each table, the columns that it needs and those that it may have.
_COLUMNS = {
    "railway": ("timezone", "name"),
    "stations": ("id tracks", "name crossover clearance_s turn_s latitude longitude assumed"),
    "sections": ("from to length_km tracks", "headway_s clearance_s assumed"),
    "depots": ("station", "reserves capacity assumed"),
    "trips": ("id", "line weight rotation calendar name"),
    "stop_times": (
        "trip station arrival departure",
        "min_run_s min_dwell_s stops track section_track",
    ),
    "works": ("id from start end", "to track duration_min"),
}
_NEEDED_TABLES = ("stations", "sections", "trips", "stop_times")


def read_tables(source: Source, default_timezone: str) -> Railway:
    reader = Reader(source)
    name, timezone = "", default_timezone
    for row in _rows(reader, "railway"):
        with reader.reading(row):
            name = row.text("name")
            timezone = row.get("timezone", lambda text: time_zone(text).key, timezone)
    network = _network(reader)
    calendars = _calendars(reader)
    trips = _trips(reader, network, calendars)
    works = _works(reader, _rows(reader, "works"), network, timezone)
    reader.stop_on_faults()
    return Railway(name, timezone, network, trips, tuple(calendars.values()), works)


def read_works(source: Source, railway: Railway) -> tuple[Works, ...]:
    """The works of a file by itself, whatever it is called."""
    sheet = source.sheet(source.tables[0] if len(source.tables) == 1 else "works")
    if sheet is None:
        raise InputError.because("the table “works” is missing", source.name)
    reader = Reader(source)
    needed, also = _COLUMNS["works"]
    rows = reader.rows_of(sheet, needed.split(), also.split())
    works = _works(reader, rows, railway.network, railway.timezone)
    reader.stop_on_faults()
    return works


def _rows(reader: Reader, table: str) -> list[Row]:
    """Stops the reading if a table that the others build on has no rows."""
    needed, also = (columns.split() for columns in _COLUMNS[table])
    faults_before = len(reader.faults)
    rows = list(reader.rows(table, *needed, also=also, optional=table not in _NEEDED_TABLES))
    if not rows and table in _NEEDED_TABLES:
        if len(reader.faults) == faults_before:
            reader.add(Fault(f"the table “{table}” has no rows", reader.source.name))
        reader.stop_on_faults()
    return rows


def _id(text: str) -> str:
    """A spreadsheet may have saved the id 101 as 101.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", text)


def _known(ids: Collection[str], kind: str, text: str) -> str:
    if _id(text) in ids:
        return _id(text)
    alike = [each for each in ids if each.casefold() == text.casefold()]
    require(len(alike) == 1, f"there is no {kind} “{text}”")
    return alike[0]


def _station(network: Network, text: str) -> str:
    return network.find_station(_id(text)).id


def _network(reader: Reader) -> Network:
    stations: dict[str, Station] = {}
    for row in _rows(reader, "stations"):
        with reader.reading(row):
            key = row.required("id", _id)
            require(key not in stations, f"station {key} is defined twice")
            # It stands in if the row is faulty, so that rows that name it add no faults.
            stations[key] = Station(key, row.text("name") or key, 1)
            stations[key] = replace(
                stations[key],
                tracks=row.required("tracks", cells.whole),
                crossover=row.get("crossover", cells.flag, True),
                clearance_s=row.get("clearance_s", cells.whole, Station.clearance_s),
                turn_s=row.optional("turn_s", cells.whole),
                latitude=row.optional("latitude", cells.number),
                longitude=row.optional("longitude", cells.number),
                assumed=row.get("assumed", cells.flag, False),
            )
    station = partial(_station, Network(tuple(stations.values()), ()))
    sections: dict[frozenset[str], Section] = {}
    for row in _rows(reader, "sections"):
        with reader.reading(row):
            ends = row.required("from", station), row.required("to", station)
            require(frozenset(ends) not in sections, "these stations already have a section")
            sections[frozenset(ends)] = Section(*ends, 1, 1)
            sections[frozenset(ends)] = Section(
                *ends,
                row.required("length_km", cells.number),
                row.required("tracks", cells.whole),
                row.get("headway_s", cells.whole, Section.headway_s),
                row.get("clearance_s", cells.whole, Section.clearance_s),
                row.get("assumed", cells.flag, False),
            )
    if alone := set(stations).difference(*sections):
        reader.source.note(f"No section reaches {listed(sorted(alone))}.")
    depots: dict[str, Depot] = {}
    for row in _rows(reader, "depots"):
        with reader.reading(row):
            key = row.required("station", station)
            require(key not in depots, f"station {key} already has a depot")
            depots[key] = Depot(
                key,
                row.get("reserves", cells.whole, 0),
                row.optional("capacity", cells.whole),
                row.get("assumed", cells.flag, False),
            )
    return Network(tuple(stations.values()), tuple(sections.values()), tuple(depots.values()))


def _calendars(reader: Reader) -> dict[str, Calendar]:
    return with_exceptions(
        reader,
        read_weeks(reader, "calendars", "id", "start", "end"),
        reader.rows("calendar_dates", "calendar", "date", "runs", optional=True),
        lambda row: (
            row.required("calendar", str),
            row.required("date", cells.date),
            row.required("runs", cells.flag),
        ),
    )


def _trips(reader: Reader, network: Network, calendars: dict[str, Calendar]) -> tuple[Trip, ...]:
    trip_rows: dict[str, Row] = {}
    for row in _rows(reader, "trips"):
        with reader.reading(row):
            key = row.required("id", _id)
            require(key not in trip_rows, f"trip {key} is defined twice")
            trip_rows[key] = row
    stop_rows = defaultdict(list)
    for row in _rows(reader, "stop_times"):
        with reader.reading(row):
            stop_rows[row.required("trip", partial(_known, trip_rows, "trip"))].append(row)
    trips = []
    for key, row in trip_rows.items():
        with reader.reading(row):
            weight = row.get("weight", cells.number, 1.0)
            calendar = row.get("calendar", partial(_known, calendars, "calendar"), "")
            if (calls := _calls(reader, network, stop_rows[key])) is not None:
                line, rotation = _id(row.text("line")), _id(row.text("rotation"))
                trips.append(Trip(key, calls, line, weight, rotation, calendar, row.text("name")))
    for first, second in overlapping_trips(trips, calendars.values()):
        cause = f"trip {second.id} starts before its vehicle has finished trip {first.id}"
        reader.add(trip_rows[second.id].fault(CellError("rotation", cause)))
    return tuple(trips)


def _calls(reader: Reader, network: Network, rows: list[Row]) -> tuple[Call, ...] | None:
    faults_before = len(reader.faults)
    calls: list[Call] = []
    for row in rows:
        try:
            call = _call(row, network, calls[-1] if calls else None, last=row is rows[-1])
            if calls and len(reader.faults) == faults_before:
                calls += _reach(network, calls[-1], call)
            else:
                calls.append(call)
        except InvalidValueError as error:
            reader.add(row.fault(error))
    return tuple(calls) if len(reader.faults) == faults_before else None


def _call(row: Row, network: Network, before: Call | None, last: bool) -> Call:
    station = row.required("station", partial(_station, network))
    arrival_s = row.optional("arrival", cells.time_s)
    departure_s = row.optional("departure", cells.time_s)
    given = [time for time in (arrival_s, departure_s) if time is not None]
    require(given, "an arrival or a departure is needed")
    require(given[0] <= given[-1], "the departure is before the arrival")
    arrival_s = given[0] if before else given[-1]
    departure_s = arrival_s if last else given[-1]
    running_s = arrival_s - before.departure_s if before else 0
    require(
        running_s >= 0,
        "the train arrives before it leaves the station before; after midnight, count on: 24:10",
    )
    track, tracks = row.optional("track", cells.whole), network.station[station].tracks
    if track is not None and not 1 <= track <= tracks:
        raise CellError("track", f"{network.station[station].name} has no track {track}")
    return Call(
        station,
        arrival_s,
        departure_s,
        row.get("min_run_s", cells.whole, running_s) if before else 0,
        row.get("min_dwell_s", cells.whole, departure_s - arrival_s) if before and not last else 0,
        row.get("stops", cells.flag, True),
        track,
        None if last else row.optional("section_track", cells.whole),
    )


def _reach(network: Network, before: Call, call: Call) -> list[Call]:
    require(before.station != call.station, "the trip is at this station in the row before too")
    route = network.route(before.station, call.station)
    sections = network.sections_along(route)
    if before.section_track is not None:
        require(
            1 <= before.section_track <= sections[0].tracks,
            f"the section that leads here has no track {before.section_track}",
        )
    if len(sections) == 1:
        return [call]
    return calls_on_the_way(before, call, route[1:-1], [each.length_km for each in sections])


def _works(
    reader: Reader, rows: Iterable[Row], network: Network, timezone: str
) -> tuple[Works, ...]:
    station, moment = partial(_station, network), partial(cells.moment, timezone=timezone)
    found: dict[str, Works] = {}
    for row in rows:
        with reader.reading(row):
            works = Works(
                row.required("id", _id),
                row.required("from", station),
                row.optional("to", station),
                row.optional("track", cells.whole),
                row.required("start", moment),
                row.required("end", moment),
                row.optional("duration_min", cells.whole),
            )
            require(works.id not in found, f"works {works.id} are defined twice")
            works.closed_tracks(network)
            found[works.id] = works
    return tuple(found.values())
