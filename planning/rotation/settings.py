"""What deviations from the reference cost, and which templates recognise what is kept."""

from dataclasses import dataclass, fields

from planning.errors import require
from planning.railway.railway import Railway


@dataclass(frozen=True)
class RotationSettings:
    """A fleet has its own costs for vehicles, maintenance and empty distance."""

    uncovered_cost: int = 2_000_000  # for each trip
    unjoined_cost: int = 500_000  # for each vehicle that the reference lacks afterwards
    irregular_cost: int = 100  # for each connection
    turning_cost: int = 10  # for each vehicle that is turned round
    composition_cost: int = 500  # for each vehicle of a trip
    rotation_cost: int = 1_000  # for each vehicle of a trip
    connection_cost: int = 1_000
    empty_run_cost: int = 1_000  # for each one that the reference does not have
    rotation_templates: bool = True
    connection_templates: bool = True
    neighbour_km: int = 15  # stations this close count as the same
    window_min: int = 60  # and so do times
    rejoin_days: int = 1  # after the planned day, in which a dated plan may still differ
    from_scratch: bool = False
    fleet_sizes: tuple[tuple[str, int], ...] = ()  # in place of the fleets' own

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.type is int:
                words = field.name.replace("_", " ")
                require(
                    0 <= getattr(self, field.name) <= 10**9,
                    f"the {words} must be from 0 to 1,000,000,000",
                )
        require(self.rejoin_days <= 14, "rotations must rejoin the reference within 14 days")
        require(all(size >= 0 for _, size in self.fleet_sizes), "a fleet's size cannot be negative")


def has_rotations_to_repair(railway: Railway, settings: RotationSettings) -> bool:
    limited = any(each.size is not None or each.needs_maintenance for each in railway.fleets)
    return bool(railway.rotation_trips or settings.fleet_sizes or limited)
