from django.core.validators import RegexValidator
from django.db import models

from portal.infrastructure.models import Railway, RailwayPart, require_same_railway
from portal.site.constraints import unique_code


class Fleet(RailwayPart):
    """Vehicles of one type."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="fleets")
    code = models.CharField(
        max_length=255,
        validators=[RegexValidator(r"[+|]", "It cannot hold + or |.", inverse_match=True)],
    )

    class Meta:
        ordering = ("code",)
        constraints = (unique_code(),)

    def __str__(self) -> str:
        return self.code


class Rotation(RailwayPart):
    """On each day, one vehicle works those of its trips that run, in time order."""

    railway = models.ForeignKey(Railway, models.CASCADE, related_name="rotations")
    code = models.CharField(max_length=255)
    fleet = models.ForeignKey(Fleet, models.RESTRICT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ("code",)
        constraints = (unique_code(),)

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        require_same_railway(self, self.railway_id, "fleet")
