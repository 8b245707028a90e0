"""Fleets, and what is known of rotations besides their trips."""

from collections.abc import Collection
from functools import partial

from planning.errors import require
from planning.formats.rows import Reader
from planning.formats.tables.columns import known, plain_id, rows
from planning.railway.fleets import Fleet, Rotation


def read_fleets(reader: Reader) -> dict[str, Fleet]:
    fleets: dict[str, Fleet] = {}
    for row in rows(reader, "fleets"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            require(key not in fleets, f"fleet {key} is defined twice")
            fleets[key] = Fleet(key)
    return fleets


def read_rotations(reader: Reader, fleets: Collection[str]) -> tuple[Rotation, ...]:
    rotations: dict[str, Rotation] = {}
    for row in rows(reader, "rotations"):
        with reader.reading(row):
            key = row.required("id", plain_id)
            require(key not in rotations, f"rotation {key} is defined twice")
            rotations[key] = Rotation(key, row.get("fleet", partial(known, fleets, "fleet"), ""))
    return tuple(rotations.values())


def compositions(fleets: Collection[str], text: str) -> tuple[tuple[str, ...], ...]:
    """`A | B + B` is one vehicle of fleet A, or two of fleet B coupled."""
    found = (
        tuple(known(fleets, "fleet", fleet.strip()) for fleet in each.split("+"))
        for each in text.split("|")
        if each.strip()
    )
    return tuple(dict.fromkeys(found))


def compositions_text(permitted: tuple[tuple[str, ...], ...]) -> str:
    return " | ".join("+".join(each) for each in permitted)
