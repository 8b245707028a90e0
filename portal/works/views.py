import datetime as dt

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from planning.errors import InvalidValueError
from portal.accounts.roles import user_of
from portal.infrastructure.models import Railway
from portal.runs.forms import RunForm
from portal.timetables.days import day_with_trains, trips_on
from portal.works.forms import WorksForm
from portal.works.impact import touched_trains
from portal.works.models import Works


def works_list(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    works = railway.works.select_related("from_station", "to_station").order_by("-start", "pk")
    page = Paginator(works, 50).get_page(request.GET.get("page"))
    return render(request, "works/list.html", {"railway": railway, "page": page})


@permission_required("works.add_works", raise_exception=True)
def request_works(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    start = dt.datetime.combine(day_with_trains(railway), dt.time(9), railway.zone)
    initial = {"start": start, "end": start + dt.timedelta(hours=4)}
    return _form_page(request, Works(railway=railway, requested_by=user_of(request)), initial)


@permission_required("works.change_works", raise_exception=True)
def edit_works(request: HttpRequest, pk: int) -> HttpResponse:
    return _form_page(request, get_object_or_404(Works.objects.active(), pk=pk), {})


def _form_page(request: HttpRequest, works: Works, initial: dict[str, dt.datetime]) -> HttpResponse:
    with timezone.override(works.railway.zone):
        data = request.POST if request.method == "POST" else None
        form = WorksForm(data, instance=works, initial=initial)
        if not form.is_valid():
            return render(request, "works/form.html", {"railway": works.railway, "form": form})
    form.save()
    messages.success(request, f"Works {works} are saved. Plans made from now on respect them.")
    return redirect(works)


def works_page(request: HttpRequest, pk: int) -> HttpResponse:
    works = get_object_or_404(Works, pk=pk)
    context = {
        "railway": works.railway,
        "works": works,
        "run_form": RunForm(works.railway, initial={"date": works.first_day}),
    }
    return render(request, "works/works.html", context)


def impact(request: HttpRequest, pk: int) -> HttpResponse:
    works = get_object_or_404(Works, pk=pk)
    context: dict[str, object] = {"works": works}
    try:
        context["trains"] = touched_trains(works, works.first_day)
    except InvalidValueError as error:
        context["fault"] = error
    if not trips_on(works.railway, works.first_day).exists():
        context["day_with_trains"] = day_with_trains(works.railway)
    return render(request, "works/impact.html", context)


@require_POST
@permission_required("works.change_works", raise_exception=True)
def withdraw_works(request: HttpRequest, pk: int) -> HttpResponse:
    works = get_object_or_404(Works, pk=pk)
    works.state = Works.State.WITHDRAWN
    works.save(update_fields=["state"])
    messages.success(request, f"Works {works} are withdrawn. Re-optimise to release their trains.")
    return redirect(works)
