"""Fleets, workshops and rotations as rows, and back."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet

from planning.formats.rotation_files import rotation_trips
from planning.railway import fleets
from planning.railway import railway as planned
from planning.railway.rostering import RotationPlan
from portal.equipment.models import TrainClass
from portal.infrastructure.models import Railway, Station
from portal.rotations.models import (
    FLEET_FIELDS,
    TRIP_FIELDS,
    Fleet,
    Rotation,
    RotationTrip,
    Workshop,
)


def store_fleets(railway: Railway, source: planned.Railway) -> dict[str, Fleet]:
    """Their classes come later, since depots need the fleets before there is any equipment."""
    rows = {
        each.id: Fleet(
            railway=railway, code=each.id, **{name: getattr(each, name) for name in FLEET_FIELDS}
        )
        for each in source.fleets
    }
    Fleet.objects.bulk_create(rows.values())
    return rows


def store_rotations(
    railway: Railway,
    source: planned.Railway,
    fleet_rows: Mapping[str, Fleet],
    stations: Mapping[str, Station],
    classes: Mapping[str, TrainClass],
) -> dict[str, Rotation]:
    for fleet in source.fleets:
        fleet_rows[fleet.id].train_class = classes.get(fleet.train_class)
    Fleet.objects.bulk_update(fleet_rows.values(), ["train_class"])
    Workshop.objects.bulk_create(
        Workshop(station=stations[each.station], fleet=fleet_rows.get(each.fleet))
        for each in source.workshops
    )
    codes = {each.rotation for each in source.trips} | {
        each.rotation for each in source.rotation_trips
    }
    known = [
        source.rotation.get(code, fleets.Rotation(code))
        for code in sorted({*source.rotation, *codes} - {""})
    ]
    rows = {
        each.id: Rotation(
            railway=railway,
            code=each.id,
            fleet=fleet_rows.get(each.fleet),
            station=stations.get(each.station),
            km_run=each.km_run,
            hours_run=each.hours_run,
        )
        for each in known
    }
    Rotation.objects.bulk_create(rows.values())
    _store_trips(source.rotation_trips, rows, stations)
    return rows


@transaction.atomic
def adopt(railway: Railway, plan: RotationPlan) -> None:
    """A standard week's rotations take the place of the weekly ones."""
    own = {each.code: each for each in railway.fleets.all()}
    railway.rotations.filter(weekly_trips__isnull=False, trips=None).delete()
    weekly_trips_of(railway).delete()
    rows = {
        each.name: railway.rotations.update_or_create(
            code=each.name, defaults={"fleet": own.get(each.fleet)}
        )[0]
        for each in plan.rotations
    }
    _store_trips(rotation_trips(plan), rows, {each.code: each for each in railway.stations.all()})
    railway.note_change()


def _store_trips(
    source: Iterable[fleets.RotationTrip],
    rotations: Mapping[str, Rotation],
    stations: Mapping[str, Station],
) -> None:
    RotationTrip.objects.bulk_create(
        RotationTrip(
            rotation=rotations[each.rotation],
            orientation=each.orientation.value,
            workshop=stations.get(each.workshop),
            origin=stations.get(each.origin),
            destination=stations.get(each.destination),
            **{name: getattr(each, name) for name in TRIP_FIELDS},
        )
        for each in source
    )


def weekly_trips_of(railway: Railway) -> QuerySet[RotationTrip]:
    return RotationTrip.objects.filter(rotation__railway=railway)


def load_fleets(railway: Railway) -> tuple[fleets.Fleet, ...]:
    return tuple(
        row.as_planned() for row in railway.fleets.select_related("train_class").order_by("pk")
    )


def with_rotations(railway: Railway, source: planned.Railway) -> planned.Railway:
    rotations = (row.as_planned() for row in railway.rotations.select_related("fleet", "station"))
    trips = weekly_trips_of(railway).select_related("rotation", "workshop", "origin", "destination")
    workshops = Workshop.objects.filter(station__railway=railway).values_list(
        "station__code", "fleet__code"
    )
    return replace(
        source,
        rotations=tuple(each for each in rotations if each != fleets.Rotation(each.id)),
        rotation_trips=tuple(row.as_planned() for row in trips),
        workshops=tuple(fleets.Workshop(station, fleet or "") for station, fleet in workshops),
    )
