from django.contrib import admin
from django.http import HttpRequest

from portal.infrastructure.admin import PartAdmin
from portal.rotations.models import Fleet, Rotation
from portal.timetables.models import Trip


class TripInline(admin.TabularInline[Trip, Rotation]):
    """Read only: a trip's own page says which rotation it belongs to."""

    model = Trip
    fields = readonly_fields = ("line", "calendar", "journey")
    show_change_link = True
    can_delete = False

    def has_add_permission(self, request: HttpRequest, obj: Rotation | None = None) -> bool:
        return False


@admin.register(Fleet)
class FleetAdmin(PartAdmin):
    list_display = ("code", "railway")
    list_filter = ("railway",)
    search_fields = ("code",)


@admin.register(Rotation)
class RotationAdmin(PartAdmin):
    list_display = ("code", "railway", "fleet")
    list_filter = ("railway",)
    search_fields = ("code",)
    autocomplete_fields = ("fleet",)
    inlines = (TripInline,)
