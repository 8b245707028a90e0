from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.runs.models import Run


class RecordAdmin(admin.ModelAdmin[Any]):
    """For rows that say what happened, and so are not edited."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Run)
class RunAdmin(RecordAdmin):
    list_display = ("__str__", "railway", "date", "state", "requested_by", "requested_at")
    list_filter = ("railway", "state")
    list_select_related = ("railway", "requested_by")
