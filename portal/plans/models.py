from typing import Any

from django.conf import settings as django_settings
from django.db import models
from django.urls import reverse

from planning.formats.snapshot import settings_from
from planning.settings import Settings
from portal.infrastructure.models import Railway
from portal.runs.models import Run


class Snapshot(models.Model):
    """Bytes of `planning.formats.snapshot`, shared by the versions that have the same ones."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64)
    content = models.BinaryField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["railway", "digest"], name="snapshot_is_unique"),
        )

    def __str__(self) -> str:
        return self.digest[:12]


class PlanVersion(models.Model):
    """A checked plan for one service day, with all that it was made from. It never changes."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    date = models.DateField("service day")
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    run = models.OneToOneField(Run, models.SET_NULL, null=True, related_name="version")
    author = models.ForeignKey(
        django_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)
    options = models.JSONField("settings")
    headline = models.TextField()
    summary = models.JSONField(help_text="As in summary.json.")
    findings = models.JSONField(help_text="Where the timetable itself breaks the rules.")
    finding_count = models.PositiveIntegerField()
    inputs = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    timetable = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    plan = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    # It is stale once the railway has another revision, or these hours have other disturbances.
    railway_revision = models.PositiveIntegerField()
    hours_from = models.DateTimeField()
    hours_until = models.DateTimeField()
    disturbances_digest = models.CharField(max_length=64)

    class Meta:
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["railway", "number"], name="version_number_is_unique"),
        )

    def __str__(self) -> str:
        return f"Version {self.number}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("a plan version never changes")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.pk])

    @property
    def settings(self) -> Settings:
        return settings_from(self.options)
