from django.contrib import messages
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from planning.wording import counted
from portal.accounts.roles import user_of
from portal.timetables.forms import UploadForm
from portal.timetables.rows import store_railway


@permission_required("infrastructure.add_railway", raise_exception=True)
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if not form.is_valid():
        return render(request, "timetables/upload.html", {"form": form})
    source = form.railway()
    railway = store_railway(source, form.imported.notes, user_of(request))
    trips, stations = len(source.trips), len(source.network.stations)
    messages.success(
        request, f"Loaded {counted(trips, 'trip')} and {counted(stations, 'station')}."
    )
    return redirect(railway)
