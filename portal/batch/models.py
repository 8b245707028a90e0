import datetime as dt

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from portal.infrastructure.models import Railway

MOST_WEEKS = 26


class Schedule(models.Model):
    railway = models.OneToOneField(Railway, models.CASCADE, related_name="schedule")
    enabled = models.BooleanField("Plan each night", default=False)
    time = models.TimeField("local time", default=dt.time(2, 30))
    weeks = models.PositiveSmallIntegerField(
        "weeks ahead", default=4, validators=[MinValueValidator(1), MaxValueValidator(MOST_WEEKS)]
    )
    preset = models.ForeignKey(
        "runs.Preset", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    changed_at = models.DateTimeField(auto_now=True)  # no night before it is caught up

    def __str__(self) -> str:
        return (
            f"Each night at {self.time:%H:%M}, {self.weeks} weeks ahead" if self.enabled else "Off"
        )


class Night(models.Model):
    """One batch. Its row is unique, so of several workers only one starts it."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="nights")
    date = models.DateField()
    started_at = models.DateTimeField(auto_now_add=True)
    headline = models.TextField(blank=True, help_text="Blank until all its runs are over.")
    digest = models.TextField(blank=True)

    class Meta:
        ordering = ("-date",)
        constraints = (
            models.UniqueConstraint(fields=["railway", "date"], name="one_batch_a_night"),
        )

    def __str__(self) -> str:
        return f"Batch of {self.date:%a %-d %b %Y}"
