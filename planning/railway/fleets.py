"""Fleets, and the vehicles' rotations."""

from dataclasses import dataclass

from planning.errors import require


@dataclass(frozen=True)
class Fleet:
    id: str

    def __post_init__(self) -> None:
        require(self.id, "a fleet needs an id")
        require(not set(self.id) & set("+|"), "a fleet's id cannot hold + or |")


@dataclass(frozen=True)
class Rotation:
    """What is known of a rotation besides its trips."""

    id: str
    fleet: str = ""
