"""Service days: seconds counted from noon minus twelve hours, as in GTFS."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from zoneinfo import ZoneInfo

from planning.errors import InvalidValueError, require

DAY_S = 86400
FIRST_YEAR, LAST_YEAR = 1900, 2200


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InvalidValueError(f"“{name}” is not a time zone such as Europe/Vienna") from None


def require_plausible(day: dt.date) -> None:
    require(
        FIRST_YEAR <= day.year <= LAST_YEAR, f"the year must be from {FIRST_YEAR} to {LAST_YEAR}"
    )


@dataclass(frozen=True)
class Clock:
    date: dt.date
    timezone: str

    @cached_property
    def origin(self) -> int:
        """As a Unix timestamp."""
        noon = dt.datetime.combine(self.date, dt.time(12), time_zone(self.timezone))
        return int(noon.timestamp()) - DAY_S // 2

    def seconds(self, moment: dt.datetime) -> int:
        return int(moment.timestamp()) - self.origin

    def moment(self, seconds: int) -> dt.datetime:
        return dt.datetime.fromtimestamp(self.origin + seconds, time_zone(self.timezone))

    def offset_s(self, other: dt.date) -> int:
        """When another service day starts. It is not 24 hours on when the clocks change."""
        return Clock(other, self.timezone).origin - self.origin
