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


class Version(models.Model):
    """A checked result, with all that it was made from. It never changes."""

    railway: "models.ForeignKey[Railway, Railway]"
    number = models.PositiveIntegerField()
    author = models.ForeignKey(
        django_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)
    options = models.JSONField("settings")
    headline = models.TextField()
    summary = models.JSONField(help_text="As in summary.json.")
    inputs = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    railway_revision = models.PositiveIntegerField()

    class Meta:
        abstract = True
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["railway", "number"], name="%(class)s_number_is_unique"
            ),
        )

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("a version never changes")
        super().save(*args, **kwargs)

    @property
    def settings(self) -> Settings:
        return settings_from(self.options)


class PlanVersion(Version):
    """The trains and rotations of one service day."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="versions")
    date = models.DateField("service day")
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    run = models.OneToOneField(Run, models.SET_NULL, null=True, related_name="version")
    findings = models.JSONField(help_text="Where the timetable itself breaks the rules.")
    finding_count = models.PositiveIntegerField()
    timetable = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    plan = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")
    rotations = models.ForeignKey(Snapshot, models.RESTRICT, null=True, related_name="+")
    # It is stale once the railway has another revision, or these hours have other disturbances.
    hours_from = models.DateTimeField()
    hours_until = models.DateTimeField()
    disturbances_digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("plan", args=[self.pk])


class WeekVersion(Version):
    """Cyclic rotations for a standard week."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="weeks")
    monday = models.DateField()
    run = models.OneToOneField(Run, models.SET_NULL, null=True, related_name="week")
    rotations = models.ForeignKey(Snapshot, models.RESTRICT, related_name="+")

    def __str__(self) -> str:
        return f"Standard week {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("week", args=[self.pk])
