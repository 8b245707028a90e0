"""A request that is sent twice with the same key acts once."""

import datetime as dt
import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.db import transaction
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from portal.accounts.access import user_of
from portal.accounts.models import digest_of
from portal.api.models import Answer
from portal.site.refusal import RefusalError

Handler = Callable[..., Response]

_HEADER, _KEPT = "Idempotency-Key", dt.timedelta(1)


def once(handler: Handler) -> Handler:
    """The key is stored in the action's own transaction, so a request that fails leaves none."""

    @extend_schema(
        parameters=[
            OpenApiParameter(
                _HEADER,
                str,
                "header",
                description="Any text that is new for this request. It is kept for a day.",
            )
        ]
    )
    @wraps(handler)
    def guarded(view: Any, request: Request, **address: Any) -> Response:
        if not (key := request.headers.get(_HEADER)):
            return handler(view, request, **address)
        asked = digest_of(
            json.dumps([request.method, request.path, request.data], sort_keys=True, default=str)
        )
        with transaction.atomic():
            answer, is_new = Answer.objects.get_or_create(
                user=user_of(request), key=digest_of(key), defaults={"request": asked}
            )
            if is_new:
                response = handler(view, request, **address)
                answer.status = response.status_code
                answer.body = JSONRenderer().render(response.data).decode()
                answer.save()
                return response
        if answer.request != asked:
            raise RefusalError(f"This {_HEADER} was used for another request.")
        return Response(
            json.loads(answer.body), answer.status, headers={"Idempotent-Replayed": "true"}
        )

    return guarded


def forget_old_answers() -> None:
    Answer.objects.filter(created_at__lt=timezone.now() - _KEPT).delete()
