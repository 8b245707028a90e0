from django.contrib import admin

from portal.delays.models import Delay


@admin.register(Delay)
class DelayAdmin(admin.ModelAdmin[Delay]):
    list_display = ("trip", "date", "station", "delay_s")
    list_filter = ("trip__railway",)
    search_fields = ("trip__code", "trip__name")
    autocomplete_fields = ("trip", "station")
