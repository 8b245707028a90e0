from itertools import permutations
from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest

from portal.accounts.admin_access import PartAdmin, RailwayRowAdmin
from portal.infrastructure.models import Depot, Railway, Section, Station
from portal.timetables.models import StopTime


@admin.action(description="Confirm the selected as correct", permissions=["change"])
def confirm(page: Any, request: HttpRequest, rows: QuerySet[Any]) -> None:
    for row in rows.filter(assumed=True):
        page.record(request, row, "confirmed")
    page.message_user(request, f"{rows.update(assumed=False)} confirmed.")


@admin.register(Railway)
class RailwayAdmin(RailwayRowAdmin):
    railway_paths = ("pk",)
    list_display = ("name", "timezone", "created_at", "created_by")
    search_fields = ("name",)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    def save_model(self, request: HttpRequest, obj: Railway, form: Any, change: bool) -> None:
        obj.save(update_fields=form.changed_data if change else None)
        if "timezone" in form.changed_data:
            obj.note_change()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Counts in place of Django's list, which would name each of a million stop times."""
        kinds = "stations", "sections", "trips", "works", "versions"
        counts = {kind: sum(getattr(each, kind).count() for each in objs) for kind in kinds}
        return [str(each) for each in objs], counts, set(), []


@admin.register(Station)
class StationAdmin(PartAdmin):
    list_display = ("name", "code", "railway", "tracks", "crossover", "turn_s", "assumed")
    list_editable = ("tracks", "crossover", "turn_s")
    list_filter = ("railway", "assumed", "crossover")
    search_fields = ("name", "code")
    actions = (confirm,)


@admin.register(Section)
class SectionAdmin(PartAdmin):
    list_display = ("__str__", "railway", "length_km", "tracks", "headway_s", "assumed")
    list_editable = ("tracks", "headway_s")
    list_filter = ("railway", "assumed", "tracks")
    list_select_related = ("railway", "from_station", "to_station")
    search_fields = ("from_station__name", "to_station__name")
    autocomplete_fields = ("from_station", "to_station")
    actions = (confirm,)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """No key ties a trip to its sections, so Django does not know that they are in use."""
        deleted, counts, permissions, protected = super().get_deleted_objects(objs, request)
        for section in objs:
            for first, second in permutations([section.from_station, section.to_station]):
                ahead = StopTime.objects.filter(
                    trip=OuterRef("trip"), sequence__gt=OuterRef("sequence")
                ).values("station")[:1]
                calls = StopTime.objects.filter(station=first)
                using = calls.alias(onward=Subquery(ahead)).filter(onward=second.pk)
                protected += [f"Trip {call.trip}" for call in using[:10]]
        return deleted, counts, permissions, protected


@admin.register(Depot)
class DepotAdmin(PartAdmin):
    railway_paths = ("station__railway",)
    list_display = ("station", "station__railway", "reserves", "capacity", "assumed")
    list_filter = ("station__railway", "assumed")
    search_fields = ("station__name",)
    autocomplete_fields = ("station", "fleet")
    actions = (confirm,)
