from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.gzip import gzip_page

from planning.comparison import corridors, statistics
from planning.comparison.changes import Comparison
from planning.comparison.turns import turn_frame
from planning.comparison.vehicles import vehicle_days
from planning.railway.assumed_rotations import ASSUMED
from planning.settings import Measure, Settings
from portal.infrastructure.models import Railway
from portal.plans import charts
from portal.plans.change_list import bus_rows, change_rows
from portal.plans.models import PlanVersion
from portal.plans.versions import compare, open_rotations, open_version, with_staleness
from portal.rotations.summaries import uncovered_trips
from portal.runs.forms import GOALS, MEASURES, RunForm
from portal.runs.models import Run


def version_list(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    if version := _chosen_version(request, railway, "version"):
        against = _chosen_version(request, railway, "against")
        query = {"against": against.pk} if against else {}
        return redirect(reverse("plan", args=[version.pk], query=query))
    versions = railway.versions.select_related("author").defer("findings")
    page = Paginator(versions, 50).get_page(request.GET.get("page"))
    context = {"railway": railway, "page": page, "versions": with_staleness(railway, page)}
    return render(request, "plans/list.html", context)


def plan_page(request: HttpRequest, pk: int) -> HttpResponse:
    version, against, comparison = _comparison(request, pk)
    railway, settings = version.railway, version.settings
    trains = statistics.train_frame(comparison)
    planned = {each.works for each in comparison.after.plan.works}
    inputs, vehicles = comparison.after.railway, vehicle_days(comparison.after)
    context = {
        "railway": railway,
        "version": version,
        "against": against,
        "stale": with_staleness(railway, [version])[0].stale,
        "others": railway.versions.exclude(pk=version.pk).only("railway", "number", "date"),
        "headline": comparison.headline(against_timetable=against is None),
        "figures": statistics.statistics_of(trains),
        "by_line": statistics.statistics_by_line(trains).items(),
        "corridors": corridors.corridors_of(comparison),
        "changes": change_rows(comparison),
        "buses": bus_rows(comparison),
        "vehicles": [day for day in vehicles if day.instructions],
        "uncovered": version.rotations_id and uncovered_trips(open_rotations(version).after),
        "has_vehicles": bool(vehicles),
        "assumed_rotations": any(day.vehicle.name.startswith(ASSUMED) for day in vehicles),
        "turns": Measure.TURN in settings.allow,
        "restored": version.summary.get("restored_s"),
        "works": [(w, w.describe(inputs.network)) for w in inputs.works if w.id in planned],
        "goal": GOALS[settings.objective],
        "measures": [words for measure, words in MEASURES.items() if measure in settings.allow],
        "run_form": RunForm(railway, initial=RunForm.values_of(version.date, _last_asked(version))),
    }
    return render(request, "plans/plan.html", context)


def _last_asked(version: PlanVersion) -> Settings:
    """A repair of rotations says nothing about how to plan trains."""
    if version.run and version.run.kind == Run.Kind.FLEET:
        return version.parent.settings if version.parent else Settings(max_delay_s=3600)
    return version.settings


def instructions(request: HttpRequest, pk: int) -> HttpResponse:
    version, name = get_object_or_404(PlanVersion, pk=pk), request.GET.get("vehicle")
    days = vehicle_days(open_version(version))
    if name and not any(day.vehicle.name == name for day in days):
        raise Http404("This version has no such vehicle.")
    vehicles = [day for day in days if name in (None, "", day.vehicle.name) and day.instructions]
    context = {"railway": version.railway, "version": version, "vehicles": vehicles}
    return render(request, "plans/vehicles.html", context)


@gzip_page
def diagram(request: HttpRequest, pk: int) -> HttpResponse:
    version, against, comparison = _comparison(request, pk)
    choices = {str(n): each for n, each in enumerate(corridors.corridors_of(comparison))}
    corridor = choices.get(request.GET.get("corridor", "0"))
    if corridor is None:
        raise Http404("There is no such corridor.")
    runs = corridors.run_frame(comparison, corridor)
    works = corridors.works_frame(comparison, corridor)
    view = corridors.opening_view(corridor, runs, works)
    figure = charts.time_distance_diagram(
        runs,
        works,
        corridor,
        view,
        version.date,
        str(against or "Timetable"),
        turn_frame(comparison.after, corridor),
        by_vehicle=request.GET.get("colour") == "vehicle",
    )
    return HttpResponse(figure.to_json(), content_type="application/json")


def delays(request: HttpRequest, pk: int) -> HttpResponse:
    _, _, comparison = _comparison(request, pk)
    figure = charts.delay_histogram(statistics.delay_bands(statistics.train_frame(comparison)))
    return HttpResponse(figure.to_json(), content_type="application/json")


def _comparison(
    request: HttpRequest, pk: int
) -> tuple[PlanVersion, PlanVersion | None, Comparison]:
    version = get_object_or_404(PlanVersion, pk=pk)
    against = _chosen_version(request, version.railway, "against")
    return version, against, compare(version, against)


def _chosen_version(request: HttpRequest, railway: Railway, name: str) -> PlanVersion | None:
    if not request.GET.get(name):
        return None
    try:
        return railway.versions.get(pk=request.GET[name])
    except (ValueError, PlanVersion.DoesNotExist):
        raise Http404("This railway has no such version.") from None
