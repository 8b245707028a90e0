from django.db import models

from portal.infrastructure.models import Railway, RailwayPart
from portal.site.constraints import unique_code


class Rotation(RailwayPart):
    """On each day, one vehicle works those of its trips that run, in time order."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="rotations")
    code = models.CharField(max_length=255)

    class Meta:
        ordering = ("code",)
        constraints = (unique_code(),)

    def __str__(self) -> str:
        return self.code
