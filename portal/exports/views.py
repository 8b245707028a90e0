from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from portal.accounts.models import Membership
from portal.exports.works_calendar import works_calendar
from portal.site.downloads import download


@login_not_required
def subscription(request: HttpRequest, key: str) -> HttpResponse:
    """The address ends with the membership."""
    railway = get_object_or_404(Membership, calendar_key=key, user__is_active=True).railway
    return download(f"{railway} works", "ics", works_calendar(railway))
