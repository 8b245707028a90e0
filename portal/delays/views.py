from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.delays.forms import DelayForm
from portal.delays.models import Delay
from portal.delays.rows import delays_of
from portal.infrastructure.models import Railway
from portal.timetables.days import day_with_trains


def late_trains(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    data = request.POST if request.method == "POST" else None
    if data is not None and not request.user.has_perm("delays.add_delay"):
        raise PermissionDenied
    form = DelayForm(railway, data, initial={"date": day_with_trains(railway)})
    if form.is_valid():
        form.delay.save()
        messages.success(request, "The delay is noted. Re-optimise its day to plan around it.")
        return redirect("late-trains", railway.pk)
    page = Paginator(delays_of(railway).order_by("-date", "-pk"), 50).get_page(
        request.GET.get("page")
    )
    return render(request, "delays/list.html", {"railway": railway, "form": form, "page": page})


@require_POST
@permission_required("delays.delete_delay", raise_exception=True)
def remove_delay(request: HttpRequest, pk: int) -> HttpResponse:
    delay = get_object_or_404(Delay, pk=pk)
    delay.delete()
    return redirect("late-trains", delay.trip.railway_id)
