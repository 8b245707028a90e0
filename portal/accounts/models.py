import datetime as dt
import hashlib
import secrets

from django.conf import settings
from django.db import models
from django.utils import timezone

from portal.infrastructure.models import Railway

INVITATION_DAYS = 14


class Role(models.IntegerChoices):
    """Each may do all that those before it may."""

    VIEWER = 1, "viewer"
    ENGINEER = 2, "engineer"
    PLANNER = 3, "planner"
    ADMINISTRATOR = 4, "administrator"


def new_secret() -> tuple[str, str]:
    """The secret, which is shown once, and the digest that is stored."""
    secret = secrets.token_urlsafe(32)
    return secret, digest_of(secret)


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


class Membership(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="members")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.PositiveSmallIntegerField(choices=Role)
    # Calendar apps cannot log in, so their address holds this. It opens nothing but the works.
    calendar_key = models.CharField(
        max_length=64, unique=True, default=secrets.token_urlsafe, editable=False
    )

    class Meta:
        ordering = ("-role", "pk")
        constraints = (models.UniqueConstraint(fields=["railway", "user"], name="member_once"),)

    def __str__(self) -> str:
        return f"{self.user}, {self.get_role_display()}"


class Invitation(models.Model):
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="invitations")
    email = models.EmailField("e-mail address")
    role = models.PositiveSmallIntegerField(choices=Role, default=Role.VIEWER)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.email

    @property
    def has_expired(self) -> bool:
        return timezone.now() > self.created_at + dt.timedelta(INVITATION_DAYS)


class Token(models.Model):
    """With it a program acts as its owner."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="What it is for.")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    used_on = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class Notice(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="notices")
    railway = models.ForeignKey(Railway, models.CASCADE, related_name="+")
    subject = models.TextField()
    text = models.TextField(blank=True)
    path = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)
    is_read = models.BooleanField(default=False)
    mail_due_at = models.DateTimeField(null=True, blank=True, db_index=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.subject


class Event(models.Model):
    """A line of a railway's history."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="events")
    username = models.CharField(max_length=150, blank=True)  # as text, so that it outlives accounts
    text = models.TextField()
    path = models.CharField(max_length=200, blank=True, db_index=True)  # the page of what changed
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.text
