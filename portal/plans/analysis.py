"""The pages that look closer at a version."""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from planning.comparison.boundaries import boundaries_of, line_up
from planning.comparison.inputs import differences
from planning.comparison.reports import TABLES
from planning.comparison.rotations import differing
from planning.formats.writing import csv_text
from planning.railway.rostering import RotationChange
from portal.accounts.access import needs
from portal.accounts.models import Role
from portal.infrastructure.models import Railway
from portal.plans.change_list import KINDS
from portal.plans.models import PlanVersion
from portal.plans.trend import MEASURES, trend_frame
from portal.plans.versions import open_rotations
from portal.plans.viewing import Viewed, chosen_version, page_of, viewed
from portal.site.downloads import download

# Each figure's name, and how it is shown.
FIGURES = {
    "trains": ("Trains", "count"),
    "changed": ("Changed", "count"),
    "cancelled": ("Cancelled", "count"),
    "cut_short": ("Cut short", "count"),
    "cancelled_km": ("Cancelled train-km", "count"),
    "retimed": ("Retimed", "count"),
    "late": ("Late at the last stop", "count"),
    "total_delay_s": ("Their delay in all", "duration"),
    "worst_delay_s": ("The worst at the last stop", "duration"),
    "within_3_min": ("Within 3 min", "share"),
    "punctual_share": ("Within 5 min", "share"),
    "route_changes": ("Changes of route or line track", "count"),
    "platform_changes": ("Changes of platform", "count"),
    "rotation_changes": ("Trains with another vehicle", "count"),
}


class FigureRow(NamedTuple):
    label: str
    kind: str
    values: list[Any]


def figure_rows(*figures: dict[str, object]) -> list[FigureRow]:
    return [
        FigureRow(label, kind, [each.get(name) for each in figures])
        for name, (label, kind) in FIGURES.items()
    ]


@needs(Role.VIEWER, PlanVersion)
def compare_page(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    own, context = page_of(request, version)
    if against := chosen_version(request, version.railway):
        before, after = open_rotations(against).after, open_rotations(version).after
        context |= {
            "figures": figure_rows(against.figures, version.figures),
            "groups": [
                (kind, rows)
                for kind in KINDS
                if (rows := [row for row in own.changes if kind in row.kinds])
            ],
            "vehicles": (before.vehicles, after.vehicles),
            "rotations": sorted(differing(RotationChange(before, after, frozenset()))),
            "inputs": differences(own.comparison.before.railway, own.side.railway),
            "settings": [
                name.removesuffix("_s").replace("_", " ")
                for name, value in version.options.items()
                if against.options.get(name) != value
            ],
        }
    return render(request, "plans/compare.html", context)


@needs(Role.VIEWER, PlanVersion)
def statistics_page(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    own, context = page_of(request, version)
    tables = {name: records(own.report.table(name)) for name in TABLES if name != "trains"}
    return render(
        request,
        "plans/statistics.html",
        context | {"tables": tables, "figures": figure_rows(own.figures)},
    )


@needs(Role.VIEWER, PlanVersion)
def statistics_csv(request: HttpRequest, version: PlanVersion, table: str) -> HttpResponse:
    if table not in TABLES:
        raise Http404("There is no such table.")
    frame = viewed(version, chosen_version(request, version.railway)).report.table(table)
    return frame_download(f"{version.file_name} {table}", frame)


@needs(Role.VIEWER)
def trend_page(request: HttpRequest, railway: Railway) -> HttpResponse:
    return render(
        request,
        "plans/trend.html",
        {"has_versions": railway.versions.real().exists(), "measures": MEASURES},
    )


@needs(Role.VIEWER)
def trend_csv(request: HttpRequest, railway: Railway) -> HttpResponse:
    return frame_download(f"{railway} trend", trend_frame(railway))


def frame_download(name: str, frame: pd.DataFrame) -> HttpResponse:
    return download(
        name, "csv", csv_text(list(frame.columns), (list(row.values()) for row in records(frame)))
    )


def records(frame: pd.DataFrame) -> list[dict[Hashable, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


@needs(Role.VIEWER, PlanVersion)
def platforms_page(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    own, context = page_of(request, version)
    stations = sorted(
        (each for each in own.side.railway.network.stations if not each.junction),
        key=lambda each: each.name,
    )
    return render(
        request,
        "plans/platforms.html",
        context | {"stations": stations, "chosen": request.GET.get("station") or _busiest(own)},
    )


def _busiest(own: Viewed) -> str:
    """With changes of platform, or else next to the works."""
    moved = Counter(
        change.station
        for train in own.comparison.changed
        for change in train.track_changes()
        if not change.towards
    )
    return next(
        iter(
            [
                *(station for station, _ in moved.most_common(1)),
                *(each.place[0] for each in own.clashes[:1]),
            ]
        ),
        "",
    )


@needs(Role.VIEWER, PlanVersion)
def conflicts_page(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    own, context = page_of(request, version)
    inputs, causes = own.side.railway, version.cause_of()
    page = Paginator(own.clashes, 100).get_page(request.GET.get("page"))
    rows = [
        (
            each,
            inputs.trip[each.train.trip],
            (each.train.date - version.date).days,
            inputs.network.name_of(each.place),
            causes.get(each.train),
        )
        for each in page
    ]
    return render(request, "plans/conflicts.html", context | {"page": page, "rows": rows})


@needs(Role.VIEWER, PlanVersion)
def boundaries_page(request: HttpRequest, version: PlanVersion) -> HttpResponse:
    own, context = page_of(request, version)
    network = own.side.railway.network
    stations = [network.station[each] for each in boundaries_of(network)]
    if stations:
        chosen = next(
            (each for each in stations if each.id == request.GET.get("station")),
            stations[len(stations) // 2],
        )
        context |= {
            "stations": stations,
            "chosen": chosen,
            "terminal": network.terminal.get(chosen.id),
            "passages": line_up(own.side, chosen.id),
        }
    return render(request, "plans/boundaries.html", context)
