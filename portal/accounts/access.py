"""Who may see and do what. To anyone who is not its member, a railway does not exist."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

from django.contrib.auth.models import AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone

from portal.accounts.models import Role
from portal.infrastructure.models import Railway

View = Callable[..., HttpResponseBase]


class Can(NamedTuple):
    request: bool
    plan: bool
    administer: bool


def user_of(request: HttpRequest) -> User:
    """The middleware lets nobody else reach a view."""
    assert isinstance(request.user, User)
    return request.user


def role_in(user: User, railway: Railway) -> int:
    """0 for an outsider."""
    if user.is_superuser:
        return Role.ADMINISTRATOR
    return user.memberships.filter(railway=railway).values_list("role", flat=True).first() or 0


def railways_of(user: User | AnonymousUser, role: Role = Role.VIEWER) -> QuerySet[Railway]:
    if not isinstance(user, User):
        return Railway.objects.none()
    return (
        Railway.objects.all()
        if user.is_superuser
        else Railway.objects.filter(members__user=user, members__role__gte=role)
    )


def may_add_railways(user: User) -> bool:
    return user.has_perm("infrastructure.add_railway") or railways_of(user, Role.PLANNER).exists()


def require_role(user: User, railway: Railway, role: Role) -> int:
    if not (own := role_in(user, railway)):
        raise Http404
    if own < role:
        raise PermissionDenied(f"This needs the role {role.label} on this railway.")
    return own


def enter(request: HttpRequest, railway: Railway, role: Role) -> None:
    """The page is then one of this railway's."""
    own = require_role(user_of(request), railway, role)
    can = Can(*(own >= each for each in (Role.ENGINEER, Role.PLANNER, Role.ADMINISTRATOR)))
    vars(request)["railway_context"] = {"railway": railway, "can": can}


def needs(role: Role, model: type[Model] = Railway) -> Callable[[View], View]:
    """The view gets the row that its address names, and runs in its railway's time zone."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, pk: int, **more: Any) -> HttpResponseBase:
            row: Any = get_object_or_404(model, pk=pk)
            railway = row if model is Railway else row.railway
            enter(request, railway, role)
            with timezone.override(railway.zone):
                return view(request, row, **more)

        return guarded

    return decorate


def page_context(request: HttpRequest) -> dict[str, object]:
    """What every template knows."""
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {}
    unread = user.notices.filter(is_read=False, railway__in=railways_of(user))
    return {"unread_notices": unread.count, **getattr(request, "railway_context", {})}
