from collections.abc import Iterable, Sequence
from typing import Any

from rest_framework import serializers

from planning.formats.plan_files import (
    BUS_COLUMNS,
    EMPTY_RUN_COLUMNS,
    VEHICLE_COLUMNS,
    bus_rows,
    cancelled_rows,
    empty_run_rows,
    plan_rows,
    vehicle_rows,
    works_rows,
)
from planning.formats.rotation_files import ROTATION_COLUMNS, rotation_rows
from portal.plans.models import PlanVersion
from portal.plans.versions import open_rotations, open_version


class VersionSerializer(serializers.ModelSerializer[PlanVersion]):
    url = serializers.HyperlinkedIdentityField("api-plan")
    railway_name = serializers.CharField(source="railway.name")
    author = serializers.StringRelatedField[Any]()
    settings = serializers.JSONField(source="options")

    class Meta:
        model = PlanVersion
        fields = (
            *("id", "url", "railway", "railway_name", "number", "date", "parent", "author"),
            *("created_at", "headline", "settings", "summary"),
        )


class PlanSerializer(VersionSerializer):
    """A version with the rows of its plan files."""

    def to_representation(self, instance: PlanVersion) -> dict[str, Any]:
        side = open_version(instance)
        plan, timezone = side.plan, side.railway.timezone
        return super().to_representation(instance) | {
            "timezone": timezone,
            "works": [
                {"id": name, "start": start, "end": end}
                for name, start, end in works_rows(plan, timezone)
            ],
            "cancelled": [{"date": date, "trip": trip} for date, trip in cancelled_rows(plan)],
            "buses": _records(BUS_COLUMNS, bus_rows(side)),
            "vehicles": _records(VEHICLE_COLUMNS, vehicle_rows(side)),
            "rotations": _records(
                ROTATION_COLUMNS,
                rotation_rows(open_rotations(instance).after, side.railway.network, timezone),
            ),
            "empty_runs": _records(EMPTY_RUN_COLUMNS, empty_run_rows(plan)),
            "rows": [row._asdict() for row in plan_rows(plan, timezone)],
        }


def _records(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> list[dict[str, object]]:
    return [dict(zip(columns, row, strict=True)) for row in rows]


class VersionFilter(serializers.Serializer[None]):
    railway = serializers.IntegerField(required=False, min_value=1, max_value=2**62)
    date = serializers.DateField(required=False)
