from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portal.accounts.access import needs, require_role, user_of
from portal.accounts.models import Role
from portal.accounts.news import record
from portal.delays.forms import DelayForm
from portal.delays.models import Delay
from portal.delays.rows import delays_of
from portal.infrastructure.models import Railway
from portal.site.paging import page_asked
from portal.timetables.days import day_with_trains


@needs(Role.VIEWER)
def late_trains(request: HttpRequest, railway: Railway) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    if data is not None:
        require_role(user_of(request), railway, Role.PLANNER)
    form = DelayForm(railway, data, initial={"date": day_with_trains(railway)})
    if form.is_valid():
        form.delay.save()
        record(railway, user_of(request), f"reported a delay of {form.delay}")
        messages.success(request, "The delay is noted. Re-optimise its day to plan around it.")
        return redirect("late-trains", railway.pk)
    page = page_asked(request, delays_of(railway).order_by("-date", "-pk"))
    return render(request, "delays/list.html", {"form": form, "page": page})


@require_POST
@needs(Role.PLANNER, Delay)
def remove_delay(request: HttpRequest, delay: Delay) -> HttpResponse:
    delay.delete()
    record(delay.railway, user_of(request), f"removed the delay of {delay}")
    return redirect("late-trains", delay.trip.railway_id)
