from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect

from portal.accounts.roles import user_of
from portal.infrastructure.models import Railway
from portal.runs.forms import RunForm
from portal.runs.models import Run
from portal.runs.queue import open_run, request_stop
from portal.runs.tasks import perform_run


@require_POST
@permission_required("runs.add_run", raise_exception=True)
def start_run(request: HttpRequest, pk: int) -> HttpResponse:
    railway = get_object_or_404(Railway, pk=pk)
    form = RunForm(railway, request.POST)
    if not form.is_valid():
        return render(request, "runs/start.html", {"railway": railway, "run_form": form})
    run = open_run(railway, form.cleaned_data["date"], form.settings(), user_of(request))
    perform_run(run.pk)
    return redirect(run)


def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if hasattr(run, "version"):
        return redirect(run.version)
    if hasattr(run, "week"):
        return redirect(run.week)
    form = RunForm(run.railway, initial=RunForm.values_of(run.date, run.settings))
    return render(request, "runs/run.html", {"railway": run.railway, "run": run, "run_form": form})


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if not run.is_open:
        return HttpResponseClientRedirect(run.get_absolute_url())
    return render(request, "runs/progress.html", {"run": run})


@require_POST
@permission_required("runs.change_run", raise_exception=True)
def stop_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    request_stop(run)
    return redirect(run)
