"""Fleets, their workshops, and the rotations that they work in the reference."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from planning.errors import require
from planning.railway.equipment import require_speed

MOST_UNITS = 4  # coupled in one train
LONGEST_CYCLE_DAYS = 7 * 200
_HIGHEST_COST = 10**8


class Orientation(StrEnum):
    """Which end of a vehicle leads as its trip starts."""

    ANY = ""
    FORWARD = "forward"
    BACKWARD = "backward"

    def flipped(self, flips: bool = True) -> "Orientation":
        if not flips or self is Orientation.ANY:
            return self
        return Orientation.BACKWARD if self is Orientation.FORWARD else Orientation.FORWARD


_MARKS = {">": Orientation.FORWARD, "<": Orientation.BACKWARD}


class Unit(NamedTuple):
    """One vehicle of a composition."""

    fleet: str
    orientation: Orientation = Orientation.ANY

    @classmethod
    def of(cls, text: str) -> "Unit":
        """`A` either way round, `A>` forward, and `A<` backward."""
        return cls(text[:-1].rstrip(), _MARKS[text[-1]]) if text[-1:] in _MARKS else cls(text)

    def __str__(self) -> str:
        return self.fleet + {each: mark for mark, each in _MARKS.items()}.get(self.orientation, "")


Composition = tuple[Unit, ...]  # from the front


@dataclass(frozen=True)
class Fleet:
    id: str  # blank for the vehicles of a railway that names no fleets
    size: int | None = None
    oriented: bool = False  # it matters which end leads
    speed_kmh: float = 80  # on empty runs
    train_class: str = ""  # on empty runs
    max_km: float | None = None  # between two maintenances
    max_hours: float | None = None
    maintenance_min: int = 240
    vehicle_cost: int = 100_000
    maintenance_cost: int = 2_000
    empty_km_cost: int = 10

    def __post_init__(self) -> None:
        require(not set(self.id) & set("+|<>"), "a fleet's id cannot hold +, |, < or >")
        require((self.size or 0) >= 0, "the size cannot be negative")
        require_speed(self.speed_kmh)
        require(
            self.max_km is None or 0 < self.max_km <= 10**6,
            "max_km must be above 0, and at most 1,000,000",
        )
        require(
            self.max_hours is None or 0 < self.max_hours <= 10**5,
            "max_hours must be above 0, and at most 100,000",
        )
        require(0 <= self.maintenance_min <= 7 * 1440, "maintenance must take from 0 to 7 days")
        for cost in self.vehicle_cost, self.maintenance_cost, self.empty_km_cost:
            require(0 <= cost <= _HIGHEST_COST, f"costs must be from 0 to {_HIGHEST_COST:,}")

    @property
    def needs_maintenance(self) -> bool:
        return self.max_km is not None or self.max_hours is not None

    @property
    def most_metres(self) -> float:
        return math.inf if self.max_km is None else round(self.max_km * 1000)

    @property
    def most_seconds(self) -> float:
        return math.inf if self.max_hours is None else round(self.max_hours * 3600)

    def running_s(self, metres: int) -> int:
        return math.ceil(round(metres * 3.6 / self.speed_kmh, 6))

    def empty_cost(self, metres: int) -> int:
        return metres * self.empty_km_cost // 1000


@dataclass(frozen=True)
class Workshop:
    station: str
    fleet: str = ""  # blank: all


@dataclass(frozen=True)
class Rotation:
    """What is known of a rotation besides its trips."""

    id: str
    fleet: str = ""
    # For a daily one: where its vehicle is as the day starts, and its run since maintenance.
    station: str = ""  # blank: where its first trip starts
    km_run: float = 0
    hours_run: float = 0

    def __post_init__(self) -> None:
        require(
            0 <= self.km_run <= 10**6 and 0 <= self.hours_run <= 10**5,
            "the run since maintenance is out of range",
        )


@dataclass(frozen=True)
class RotationTrip:
    """A trip in a rotation that repeats after a whole number of weeks."""

    rotation: str
    day: int  # of the cycle, from 1 for its first Monday
    trip: str
    place: int = 1  # among coupled vehicles, from the front
    orientation: Orientation = Orientation.ANY
    workshop: str = ""  # where the vehicle is maintained afterwards
    # The trip as it was. Where these are blank, it is as the timetable has it now.
    name: str = ""
    origin: str = ""
    destination: str = ""
    departure_s: int | None = None
    arrival_s: int | None = None

    def __post_init__(self) -> None:
        require(
            1 <= self.day <= LONGEST_CYCLE_DAYS, f"the day must be from 1 to {LONGEST_CYCLE_DAYS:,}"
        )
        require(1 <= self.place <= MOST_UNITS, f"the place must be from 1 to {MOST_UNITS}")
        given = [
            each not in ("", None)
            for each in (self.origin, self.destination, self.departure_s, self.arrival_s)
        ]
        require(all(given) or not any(given), "give from, to, departure and arrival, or none")
        require(
            (self.departure_s or 0) <= (self.arrival_s or 0), "the arrival is before the departure"
        )
