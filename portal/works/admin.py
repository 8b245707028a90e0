from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone

from portal.infrastructure.admin import PartAdmin
from portal.works.models import Works


@admin.register(Works)
class WorksAdmin(PartAdmin):
    list_display = ("code", "railway", "place", "tracks", "local_period", "state", "requested_by")
    list_filter = ("railway", "state")
    list_select_related = ("railway", "from_station", "to_station", "requested_by")
    search_fields = ("code", "reason", "from_station__name", "to_station__name")
    autocomplete_fields = ("from_station", "to_station")

    @admin.display(ordering="start")
    def local_period(self, works: Works) -> str:
        moments = (moment.astimezone(works.railway.zone) for moment in (works.start, works.end))
        return " to ".join(f"{moment:%Y-%m-%d %H:%M}" for moment in moments)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Times are local, so new works start from their railway's own form."""
        self.message_user(request, "Choose a railway, then “Request works”.")
        return redirect("home")

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        works = self.get_object(request, object_id)
        with timezone.override(works.railway.zone if works else None):
            response = super().change_view(request, object_id, *args, **kwargs)
            return response.render() if isinstance(response, TemplateResponse) else response
