"""Fleets and rotations as rows, and back."""

from planning.railway import fleets
from planning.railway import railway as planned
from portal.infrastructure.models import Railway
from portal.rotations.models import Fleet, Rotation


def store_fleets(railway: Railway, source: planned.Railway) -> dict[str, Fleet]:
    rows = {each.id: Fleet(railway=railway, code=each.id) for each in source.fleets}
    Fleet.objects.bulk_create(rows.values())
    return rows


def store_rotations(
    railway: Railway, source: planned.Railway, fleet_rows: dict[str, Fleet]
) -> dict[str, Rotation]:
    codes = sorted({*source.rotation, *(trip.rotation for trip in source.trips)} - {""})
    rows = {
        code: Rotation(railway=railway, code=code, fleet=fleet_rows.get(source.fleet_of(code)))
        for code in codes
    }
    Rotation.objects.bulk_create(rows.values())
    return rows


def load_fleets(railway: Railway) -> tuple[fleets.Fleet, ...]:
    return tuple(fleets.Fleet(row.code) for row in railway.fleets.order_by("pk"))


def load_rotations(railway: Railway) -> tuple[fleets.Rotation, ...]:
    rows = railway.rotations.exclude(fleet=None).values_list("code", "fleet__code")
    return tuple(fleets.Rotation(*row) for row in rows)
