import datetime as dt

from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from planning.comparison.rotations import bar_frame, differing
from planning.railway.network import Network
from planning.railway.rostering import RotationChange
from planning.rotation.problems import reference_on
from portal.accounts.roles import user_of
from portal.infrastructure.models import Railway
from portal.plans.models import PlanVersion, WeekVersion
from portal.plans.versions import open_rotations, open_version, open_week
from portal.rotations.forms import FleetsForm, RepairForm, WeekForm
from portal.rotations.gantt import gantt
from portal.rotations.models import Workshop
from portal.rotations.rows import adopt, weekly_trips_of
from portal.rotations.summaries import cost_rows, uncovered_trips
from portal.runs.models import Run
from portal.runs.queue import open_run
from portal.runs.tasks import perform_run
from portal.timetables.days import suggested_day
from portal.timetables.rows import load_railway


def rotations_page(request: HttpRequest, pk: int, **forms: FleetsForm) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    initial = {"date": suggested_day(railway)}
    context = {
        "railway": railway,
        "date": initial["date"],
        "fleets": railway.fleets.all(),
        "workshops": Workshop.objects.filter(station__railway=railway).select_related(
            "station", "fleet"
        ),
        "is_weekly": weekly_trips_of(railway).exists(),
        "has_rotations": railway.rotations.exists(),
        "weeks": railway.weeks.select_related("author")[:20],
        "repair_form": RepairForm(railway, initial=initial),
        "week_form": WeekForm(railway, initial=initial),
    }
    return render(request, "rotations/rotations.html", context | forms)


@gzip_page
def reference_chart(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    source = load_railway(railway, date := suggested_day(railway))
    plan = reference_on(source, date)
    figure = gantt(bar_frame(plan, source.network, None), [plan])
    return HttpResponse(figure.to_json(), content_type="application/json")


@require_POST
@permission_required("runs.add_run", raise_exception=True)
def start_repair(request: HttpRequest, pk: int) -> HttpResponse:
    return _start(request, pk, RepairForm, Run.Kind.FLEET)


@require_POST
@permission_required("runs.add_run", raise_exception=True)
def start_week(request: HttpRequest, pk: int) -> HttpResponse:
    return _start(request, pk, WeekForm, Run.Kind.WEEK)


def _start(
    request: HttpRequest, pk: int, form_class: type[FleetsForm], kind: Run.Kind
) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    form = form_class(railway, request.POST)
    if not form.is_valid():
        return rotations_page(request, pk, **{f"{form.prefix}_form": form})
    date: dt.date = form.cleaned_data["date"]
    run = open_run(railway, date, form.settings(), user_of(request), kind)
    perform_run(run.pk)
    return redirect(run)


def plan_rotations(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(PlanVersion, pk=pk)
    context = _context(open_rotations(version), version.summary.get("rotations"))
    return render(
        request, "rotations/plan.html", context | {"railway": version.railway, "version": version}
    )


@gzip_page
def plan_chart(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(PlanVersion, pk=pk)
    return _chart(request, open_rotations(version), open_version(version).railway.network)


def week_page(request: HttpRequest, pk: int) -> HttpResponse:
    week = get_object_or_404(WeekVersion, pk=pk)
    context = _context(open_week(week)[1], week.summary) | {"railway": week.railway, "week": week}
    return render(request, "rotations/week.html", context | {"obstacle": _why_not_adopted(week)})


@gzip_page
def week_chart(request: HttpRequest, pk: int) -> HttpResponse:
    source, change = open_week(get_object_or_404(WeekVersion, pk=pk))
    return _chart(request, change, source.network)


@require_POST
@permission_required("rotations.change_rotation", raise_exception=True)
def adopt_week(request: HttpRequest, pk: int) -> HttpResponse:
    week = get_object_or_404(WeekVersion, pk=pk)
    if obstacle := _why_not_adopted(week):
        messages.warning(request, obstacle)
        return redirect(week)
    adopt(week.railway, open_week(week)[1].after)
    messages.success(request, f"{week} is now the reference. Earlier plans are marked as stale.")
    return redirect("rotations", week.railway_id)


def _why_not_adopted(week: WeekVersion) -> str:
    if week.railway_revision != week.railway.revision:
        return (
            "The timetable, the fleets or the rotations have changed since this week was planned."
        )
    if (
        week.railway.trips.exclude(rotation=None).exists()
        and not weekly_trips_of(week.railway).exists()
    ):
        return "This railway's trips have daily rotations, which a standard week cannot replace."
    return ""


def _context(change: RotationChange, summary: dict[str, object] | None) -> dict[str, object]:
    return {
        "change": change,
        "summary": summary,
        "costs": cost_rows(summary) if summary else [],
        "uncovered": uncovered_trips(change.after),
        "differing": len(differing(change)) if change.before else 0,
    }


def _chart(request: HttpRequest, change: RotationChange, network: Network) -> HttpResponse:
    names = differing(change) if request.GET.get("rows") == "changed" else None
    if request.GET.get("side") == "before" and change.before:
        bars = bar_frame(change.before, network, names)
    else:
        bars = bar_frame(change.after, network, names, change.changed)
    figure = gantt(bars, [change.after, *filter(None, [change.before])])
    return HttpResponse(figure.to_json(), content_type="application/json")
