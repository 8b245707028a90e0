"""Classes of train, single tracks, running times and headways."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from planning.errors import require
from planning.formats import cells
from planning.formats.rows import Reader, Row
from planning.formats.tables.columns import known, one_of, plain_id, rows, station_of
from planning.railway.equipment import Direction, Headway, RunningTime, Track, TrainClass
from planning.railway.network import Network

Entry = TypeVar("Entry", Track, RunningTime, Headway)


def with_equipment(reader: Reader, network: Network) -> Network:
    classes = _classes(reader)
    station, train_class = partial(station_of, network), partial(known, classes, "class")

    def track(row: Row) -> tuple[Hashable, Track]:
        found = Track(
            row.required("from", station),
            row.optional("to", station),
            row.required("track", cells.whole),
            row.get("direction", partial(one_of, Direction), Direction.BOTH),
            row.optional("length_m", cells.number),
            row.get("electrified", cells.flag, True),
            row.get("hazardous", cells.flag, True),
            row.get("heavy", cells.flag, True),
            row.optional("speed_kmh", cells.number),
        )
        return (frozenset([found.from_station, found.to_station]), found.number), found

    def running_time(row: Row) -> tuple[Hashable, RunningTime]:
        ends = row.required("from", station), row.required("to", station)
        key = row.required("class", train_class), *ends, row.optional("track", cells.whole)
        return key, RunningTime(*key, row.required("min_run_s", cells.whole))

    def headway(row: Row) -> tuple[Hashable, Headway]:
        ends = row.optional("from", station), row.optional("to", station)
        pair = row.required("first", train_class), row.required("second", train_class)
        return (frozenset(ends), pair), Headway(
            *ends, *pair, row.required("headway_s", cells.whole)
        )

    return replace(
        network,
        classes=tuple(classes.values()),
        tracks=_entries(reader, network, "tracks", track),
        running_times=_entries(reader, network, "running_times", running_time),
        headways=_entries(reader, network, "headways", headway),
    )


def _classes(reader: Reader) -> dict[str, TrainClass]:
    classes: dict[str, TrainClass] = {}
    for row in rows(reader, "classes"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            require(key not in classes, f"class {key} is defined twice")
            classes[key] = TrainClass(key)  # it stands in if the row is faulty
            classes[key] = TrainClass(
                key,
                row.optional("length_m", cells.number),
                row.get("electric", cells.flag, False),
                row.get("hazardous", cells.flag, False),
                row.get("heavy", cells.flag, False),
                row.optional("speed_kmh", cells.number),
                row.get("locomotives", cells.whole, 0),
                row.optional("fuel_km", cells.number),
                row.optional("inspection_km", cells.number),
            )
    return classes


def _entries(
    reader: Reader, network: Network, table: str, read: Callable[[Row], tuple[Hashable, Entry]]
) -> tuple[Entry, ...]:
    found: dict[Hashable, Entry] = {}
    for row in rows(reader, table):
        with reader.reading(row):
            key, entry = read(row)
            network.require_fitting(entry)
            require(key not in found, "an earlier row is for the same case")
            found[key] = entry
    return tuple(found.values())
