from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.gzip import gzip_page

from planning.comparison import corridors, statistics
from planning.comparison.changes import Comparison
from portal.infrastructure.models import Railway
from portal.plans import charts
from portal.plans.change_list import change_rows
from portal.plans.models import PlanVersion
from portal.plans.versions import compare, with_staleness
from portal.runs.forms import GOALS, MEASURES, RunForm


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
    inputs = comparison.after.railway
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
        "works": [(w, w.describe(inputs.network)) for w in inputs.works if w.id in planned],
        "goal": GOALS[settings.objective],
        "measures": [words for measure, words in MEASURES.items() if measure in settings.allow],
        "run_form": RunForm(railway, initial=RunForm.values_of(version.date, settings)),
    }
    return render(request, "plans/plan.html", context)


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
        runs, works, corridor, view, version.date, str(against or "Timetable")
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
