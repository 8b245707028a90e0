"""A version's charts, as JSON for Plotly."""

from functools import lru_cache

import plotly.graph_objects as go
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.gzip import gzip_page

from planning.comparison import corridors
from planning.comparison.boundaries import boundaries_of
from planning.comparison.occupations import platform_frame
from planning.comparison.turns import turn_frame
from portal.accounts.access import needs
from portal.accounts.models import Role
from portal.infrastructure.models import Railway
from portal.plans import bar_charts, charts, trend
from portal.plans.models import PlanVersion
from portal.plans.viewing import Viewed, chosen_version, viewed


@gzip_page
@needs(Role.VIEWER, PlanVersion)
def diagram(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    against = chosen_version(request, version.railway)
    options = request.GET.get("corridor", "0"), request.GET.get("colour") == "vehicle"
    return HttpResponse(
        _diagram_json(viewed(version, against), str(against or "Timetable"), *options),
        content_type="application/json",
    )


def corridor_of(own: Viewed, number: str) -> corridors.Corridor:
    corridor = {str(n): each for n, each in enumerate(own.corridors)}.get(number)
    if corridor is None:
        raise Http404("There is no such corridor.")
    return corridor


@lru_cache(maxsize=8)
def _diagram_json(own: Viewed, reference: str, number: str, by_vehicle: bool) -> str:
    corridor, date = corridor_of(own, number), own.side.plan.date
    runs = corridors.run_frame(own.comparison, corridor)
    works = corridors.works_frame(own.comparison, corridor)
    view = corridors.opening_view(corridor, runs, works)
    figure = charts.time_distance_diagram(
        runs, works, corridor, view, date, reference, turn_frame(own.side, corridor), by_vehicle
    )
    charts.mark_conflicts(figure, corridors.clash_frame(own.side, own.clashes, corridor), date)
    charts.mark_boundaries(figure, corridor, boundaries_of(own.side.railway.network))
    return str(figure.to_json())


@needs(Role.VIEWER, PlanVersion)
def delays(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    bands = viewed(version, chosen_version(request, version.railway)).report.distribution
    return _json(bar_charts.bars(bands["band"], bands["trains"]))


@needs(Role.VIEWER, PlanVersion)
def hours(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    table = viewed(version, chosen_version(request, version.railway)).report.hours
    return _json(
        bar_charts.bars(
            [f"{each:02}" for each in table["hour"]],
            [round(each / 60) for each in table["total_delay_s"]],
        )
    )


@gzip_page
@needs(Role.VIEWER, PlanVersion)
def platforms(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    side = viewed(version).side
    network = side.railway.network
    station = network.station.get(request.GET.get("station", network.stations[0].id))
    if station is None:
        raise Http404("There is no such station.")
    return _json(
        bar_charts.platform_chart(platform_frame(side, station.id), station.tracks, version.date)
    )


@needs(Role.VIEWER)
def trend_figure(request: HttpRequest, railway: Railway) -> HttpResponse:
    measure = request.GET.get("measure", "total_delay_s")
    if measure not in trend.MEASURES:
        raise Http404("There is no such measure.")
    return _json(
        trend.trend_chart(trend.trend_frame(railway), measure, request.GET.get("by") == "day")
    )


def _json(figure: go.Figure) -> HttpResponse:
    return HttpResponse(figure.to_json(), content_type="application/json")
