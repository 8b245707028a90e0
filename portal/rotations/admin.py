from django import forms
from django.contrib import admin
from django.http import HttpRequest

from portal.accounts.admin_access import OwnRailways, PartAdmin
from portal.rotations.models import Fleet, Rotation, RotationTrip, Workshop
from portal.site.fields import ServiceTimeField
from portal.timetables.models import Trip


class TripInline(OwnRailways, admin.TabularInline[Trip, Rotation]):
    """Read only: a trip's own page says which rotation it belongs to."""

    model = Trip
    fields = readonly_fields = ("line", "calendar", "journey")
    show_change_link = True
    can_delete = False

    def has_add_permission(self, request: HttpRequest, obj: Rotation | None = None) -> bool:
        return False


@admin.register(Fleet)
class FleetAdmin(PartAdmin):
    list_display = ("code", "railway", "size", "oriented", "max_km", "max_hours")
    list_editable = ("size",)
    list_filter = ("railway",)
    search_fields = ("code",)
    autocomplete_fields = ("train_class",)


@admin.register(Workshop)
class WorkshopAdmin(PartAdmin):
    railway_paths = ("station__railway",)
    list_display = ("station", "fleet", "station__railway")
    list_filter = ("station__railway",)
    search_fields = ("station__name",)
    autocomplete_fields = ("station", "fleet")


@admin.register(Rotation)
class RotationAdmin(PartAdmin):
    list_display = ("code", "railway", "fleet")
    list_filter = ("railway",)
    search_fields = ("code",)
    autocomplete_fields = ("fleet", "station")
    inlines = (TripInline,)


class RotationTripForm(forms.ModelForm[RotationTrip]):
    departure_s = ServiceTimeField(label="Departure as it was", required=False)
    arrival_s = ServiceTimeField(label="Arrival as it was", required=False)


@admin.register(RotationTrip)
class RotationTripAdmin(PartAdmin):
    railway_paths = ("rotation__railway",)
    form = RotationTripForm
    list_display = ("trip", "rotation", "day", "place", "orientation", "workshop")
    list_filter = ("rotation__railway",)
    list_select_related = ("rotation", "workshop")
    search_fields = ("trip", "name", "rotation__code")
    autocomplete_fields = ("rotation", "workshop", "origin", "destination")
