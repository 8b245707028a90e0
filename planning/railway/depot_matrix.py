"""Vehicle scheduling with several depots (MDVSP), stated as a matrix of costs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class DepotMatrix:
    capacities: tuple[int, ...]
    costs: NDArray[np.int64]  # from each depot and trip to each, depots first; -1 for no way

    @property
    def depots(self) -> int:
        return len(self.capacities)

    @property
    def trips(self) -> int:
        return len(self.costs) - self.depots


class DepotRotation(NamedTuple):
    """Depots and trips count from 0."""

    depot: int
    trips: tuple[int, ...]
