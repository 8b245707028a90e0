"""Classes of train, single tracks, and the times that depend on both."""

from dataclasses import dataclass
from enum import StrEnum

from planning.errors import require

SLOWEST_KMH = 1


def require_speed(speed_kmh: float | None) -> None:
    require(speed_kmh is None or speed_kmh >= SLOWEST_KMH, "a speed must be at least 1 km/h")


class Direction(StrEnum):
    BOTH = "both"
    FORWARD = "forward"  # from → to
    BACKWARD = "backward"


@dataclass(frozen=True)
class TrainClass:
    id: str
    length_m: float | None = None
    electric: bool = False
    hazardous: bool = False
    heavy: bool = False
    speed_kmh: float | None = None  # on sections for which it has no running time
    locomotives: int = 0  # that a train takes from its first station's stock
    fuel_km: float | None = None  # the farthest between two fuellings
    inspection_km: float | None = None

    def __post_init__(self) -> None:
        require(0 <= self.locomotives <= 20, "a train can have up to 20 locomotives")
        require(
            all(km is None or km > 0 for km in (self.fuel_km, self.inspection_km)),
            "a range must be above 0",
        )
        require(self.length_m is None or self.length_m > 0, "the length must be above 0")
        require_speed(self.speed_kmh)


@dataclass(frozen=True)
class Track:
    """What sets one track apart. A track without this takes any train, in both directions."""

    from_station: str
    to_station: str | None  # None: a track of the station itself
    number: int
    direction: Direction = Direction.BOTH
    length_m: float | None = None
    electrified: bool = True
    hazardous: bool = True  # such loads are permitted
    heavy: bool = True
    speed_kmh: float | None = None

    def __post_init__(self) -> None:
        require(self.length_m is None or self.length_m > 0, "the length must be above 0")
        require_speed(self.speed_kmh)
        require(
            self.to_station or (self.direction == Direction.BOTH and self.speed_kmh is None),
            "only a section's track can have a direction or a speed",
        )

    def refusal(self, train: TrainClass, direction: int) -> str:
        """Why the train may not use the track, or nothing."""
        wrong_way = Direction.BACKWARD if direction > 0 else Direction.FORWARD
        too_long = train.length_m and self.length_m and train.length_m > self.length_m
        reasons = (
            (self.direction == wrong_way, "runs one way only"),
            (too_long, "is too short for the train"),
            (train.electric and not self.electrified, "is not electrified"),
            (train.hazardous and not self.hazardous, "takes no hazardous loads"),
            (train.heavy and not self.heavy, "takes no heavy loads"),
        )
        return next((reason for applies, reason in reasons if applies), "")


@dataclass(frozen=True)
class RunningTime:
    """The least time that a class takes from one station to the next, in that direction."""

    train_class: str
    from_station: str
    to_station: str
    track: int | None  # None: any track
    min_run_s: int

    def __post_init__(self) -> None:
        require(self.min_run_s >= 0, "times cannot be negative")


@dataclass(frozen=True)
class Headway:
    """The headway when a train of the second class follows one of the first."""

    from_station: str | None  # None, like `to_station`: on every section
    to_station: str | None
    first_class: str
    second_class: str
    headway_s: int

    def __post_init__(self) -> None:
        require(self.headway_s >= 0, "times cannot be negative")
        require(bool(self.from_station) == bool(self.to_station), "give both stations, or none")
