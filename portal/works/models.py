import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from django.conf import settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, transaction
from django.db.models import F, Q
from django.urls import reverse

from planning.errors import InvalidValueError
from planning.railway import works as planned
from planning.railway.clock import require_plausible
from portal.infrastructure.models import Railway, Station, require_same_railway
from portal.infrastructure.rows import load_network
from portal.site.constraints import check, unique_code


class WorksQuerySet(models.QuerySet["Works"]):
    def active(self) -> Self:
        return self.filter(state=Works.State.SUBMITTED)

    def during(self, start: dt.datetime, end: dt.datetime) -> Self:
        return self.filter(start__lt=end, end__gt=start)


class Works(models.Model):
    class State(models.TextChoices):
        SUBMITTED = "submitted"
        WITHDRAWN = "withdrawn"

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="works")
    code = models.CharField(max_length=255, blank=True, help_text="Blank: the next free number.")
    from_station = models.ForeignKey(Station, models.RESTRICT, related_name="+")
    to_station = models.ForeignKey(
        Station,
        models.RESTRICT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Blank: tracks of the station itself.",
    )
    track = models.PositiveSmallIntegerField(null=True, blank=True, help_text="Blank: all tracks.")
    start = models.DateTimeField()
    end = models.DateTimeField()
    duration_min = models.PositiveIntegerField(
        "duration (min)", null=True, blank=True, help_text="If shorter than from start to end."
    )
    speed_kmh = models.FloatField(
        "speed limit (km/h)", null=True, blank=True, help_text="Blank: the track is closed."
    )
    reason = models.CharField(max_length=500, blank=True)
    state = models.CharField(max_length=20, choices=State, default=State.SUBMITTED)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    requested_at = models.DateTimeField(auto_now_add=True)

    objects = WorksQuerySet.as_manager()

    class Meta:
        verbose_name = verbose_name_plural = "works"
        ordering = ("start", "pk")
        indexes = (models.Index(fields=["railway", "start"]),)
        constraints = (
            unique_code(),
            check("is_in_order", "The works must end after they start.", end__gt=F("start")),
            check("has_two_ends", "Choose two stations.", ~Q(from_station=F("to_station"))),
            check("names_a_track", "Tracks are numbered from 1.", track__gte=1),
        )

    def __str__(self) -> str:
        return self.code

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            if not self.code:
                taken = set(self.railway.works.values_list("code", flat=True))
                numbers = range(len(taken) + 1, 2 * len(taken) + 2)
                self.code = next(f"W{n}" for n in numbers if f"W{n}" not in taken)
            super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("works", args=[self.pk])

    def clean(self) -> None:
        require_same_railway(self, self.railway_id, "from_station", "to_station")
        if not (self.railway_id and self.from_station_id and self.start and self.end):
            return
        for moment, field in (self.start, "start"), (self.end, "end"):
            with _shown_at(field):
                require_plausible(moment)
        if self.end <= self.start:
            raise ValidationError({"end": "The works must end after they start."})
        if self.to_station_id == self.from_station_id:
            raise ValidationError({"to_station": "Choose another station, or none."})
        if self.state != self.State.WITHDRAWN:
            with _shown_at(NON_FIELD_ERRORS):
                self.as_planned().tracks_in(load_network(self.railway))

    def as_planned(self) -> planned.Works:
        return planned.Works(
            self.code or "new",
            self.from_station.code,
            self.to_station.code if self.to_station else None,
            self.track,
            self.start,
            self.end,
            self.duration_min,
            self.speed_kmh,
        )

    @property
    def first_day(self) -> dt.date:
        return self.start.astimezone(self.railway.zone).date()

    @property
    def place(self) -> str:
        if self.to_station:
            return f"{self.from_station} – {self.to_station}"
        return f"{self.from_station} (station)"

    @property
    def tracks(self) -> str:
        tracks = f"track {self.track}" if self.track else "all tracks"
        return f"{self.speed_kmh:g} km/h on {tracks}" if self.speed_kmh else f"{tracks} closed"


@contextmanager
def _shown_at(field: str) -> Iterator[None]:
    try:
        yield
    except InvalidValueError as error:
        cause = str(error)
        raise ValidationError({field: f"{cause[0].upper()}{cause[1:]}."}) from None
