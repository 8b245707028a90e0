from django.conf import settings as django_settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from planning.formats.snapshot import settings_from
from planning.settings import Settings
from portal.infrastructure.models import Railway


class Run(models.Model):
    """One solve. The row is the truth; the queue carries only its id."""

    class State(models.TextChoices):
        QUEUED = "queued", "Waiting for a worker"
        RUNNING = "running", "Running"
        DONE = "done", "Done"
        NO_PLAN = "no-plan", "No plan"
        STOPPED = "stopped", "Stopped"
        FAILED = "failed", "Failed"

    class Kind(models.TextChoices):
        DAY = "day", "Planning"
        FLEET = "fleet", "Repairing the rotations of"
        WEEK = "week", "Planning the standard week of"

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="runs")
    date = models.DateField("service day")
    kind = models.CharField(max_length=20, choices=Kind, default=Kind.DAY)
    options = models.JSONField("settings")
    state = models.CharField(max_length=20, choices=State, default=State.QUEUED, db_index=True)
    requested_by = models.ForeignKey(
        django_settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    requested_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    attempt = models.PositiveSmallIntegerField(default=0)
    stop_requested = models.BooleanField(default=False)
    best_cost = models.FloatField(null=True, blank=True)
    bound = models.FloatField(null=True, blank=True)
    message = models.TextField(blank=True, help_text="What it is doing, or why it has no plan.")
    log = models.TextField(blank=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"Run {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def settings(self) -> Settings:
        return settings_from(self.options)

    @property
    def is_open(self) -> bool:
        return self.state in (self.State.QUEUED, self.State.RUNNING)

    @property
    def elapsed_s(self) -> float:
        until = self.finished_at or timezone.now()
        return (until - self.started_at).total_seconds() if self.started_at else 0

    def update_own_attempt(self, **values: object) -> bool:
        """False if the sweeper has meanwhile given the run to another worker, or it has ended."""
        own = Run.objects.filter(pk=self.pk, state=self.State.RUNNING, attempt=self.attempt)
        return bool(own.update(**values))

    def finish(self, state: "Run.State", message: str = "") -> bool:
        return self.update_own_attempt(state=state, message=message, finished_at=timezone.now())
