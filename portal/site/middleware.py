from django.http import HttpResponsePermanentRedirect
from django.middleware.common import CommonMiddleware


class _SameRequestElsewhere(HttpResponsePermanentRedirect):
    status_code = 308


class SlashMiddleware(CommonMiddleware):
    """After Django's own 301 to the address with its slash, clients turn a POST into a GET."""

    response_redirect_class = _SameRequestElsewhere
