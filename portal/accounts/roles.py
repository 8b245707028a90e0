"""The roles, as Django groups. Anyone who is logged in may look; a superuser may do anything."""

from django.contrib.auth.models import Group, Permission, User
from django.http import HttpRequest

_REQUEST_WORKS = ("add_works", "change_works")
ROLES = {
    "viewer": (),
    "engineer": _REQUEST_WORKS,
    "planner": (
        *_REQUEST_WORKS,
        "add_railway",
        "add_run",
        "change_run",
        "change_rotation",
        "add_delay",
        "delete_delay",
    ),
}


def create_roles(**_: object) -> None:
    for name, permissions in ROLES.items():
        group, _created = Group.objects.get_or_create(name=name)
        group.permissions.add(*Permission.objects.filter(codename__in=permissions))


def user_of(request: HttpRequest) -> User:
    """The middleware lets nobody else reach a view."""
    assert isinstance(request.user, User)
    return request.user
