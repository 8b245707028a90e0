from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from portal.equipment.rows import tracks_of
from portal.infrastructure.models import Railway
from portal.plans.versions import with_staleness
from portal.runs.forms import RunForm
from portal.timetables.days import suggested_day

_LATEST = 8


def home(request: HttpRequest) -> HttpResponse:
    railways = [
        (each, with_staleness(each, each.versions.all()[:1])) for each in Railway.objects.all()
    ]
    return render(request, "infrastructure/home.html", {"railways": railways})


def railway_page(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    works = railway.works.select_related("from_station", "to_station")
    context = {
        "railway": railway,
        "works": works.order_by("-start")[:_LATEST],
        "versions": with_staleness(railway, railway.versions.select_related("author")[:_LATEST]),
        "runs": [run for run in railway.runs.all()[:3] if run.state != run.State.DONE],
        "assumed": railway.stations.filter(assumed=True).count()
        + railway.sections.filter(assumed=True).count(),
        "run_form": RunForm(railway, initial={"date": suggested_day(railway)}),
    }
    return render(request, "infrastructure/railway.html", context)


def network_page(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    context = {
        "railway": railway,
        "stations": railway.stations.select_related("depot").order_by("pk"),
        "sections": railway.sections.select_related("from_station", "to_station"),
        "tracks": tracks_of(railway),
        "classes": railway.classes.all(),
    }
    return render(request, "infrastructure/network.html", context)
