from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.accounts.access import needs, require_role, user_of
from portal.accounts.models import Role
from portal.accounts.news import record
from portal.batch.models import Schedule
from portal.infrastructure.models import Railway
from portal.site.fields import ClockField
from portal.site.paging import page_asked


class ScheduleForm(forms.ModelForm[Schedule]):
    time = ClockField(label="Local time")

    class Meta:
        model = Schedule
        fields = ("enabled", "time", "weeks", "preset")

    def __init__(self, data: Any, instance: Schedule) -> None:
        super().__init__(data, instance=instance)
        preset: Any = self.fields["preset"]
        preset.queryset = instance.railway.presets.all()
        preset.empty_label = "None: choose to suit the works"
        preset.help_text = "A day that a planner has planned keeps their settings."


@needs(Role.VIEWER)
def batch_page(request: HttpRequest, railway: Railway) -> HttpResponse:
    if request.method == "POST":
        require_role(user_of(request), railway, Role.PLANNER)
    schedule = Schedule.objects.filter(railway=railway).first() or Schedule(railway=railway)
    form = ScheduleForm(request.POST or None, schedule)
    if form.is_valid():
        if form.has_changed():
            record(railway, user_of(request), f"set the nightly batch: {form.save()}", request.path)
        messages.success(request, "The schedule is saved.")
        return redirect("batch", railway.pk)
    page = page_asked(request, railway.nights.all(), 14)
    return render(request, "batch/batch.html", {"form": form, "schedule": schedule, "page": page})
