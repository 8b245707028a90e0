"""What any solve reports, while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan


@dataclass(frozen=True)
class Limits:
    deadline: float  # a reading of time.monotonic
    seed: int = 0
    threads: int = 2
    moves: int | None = None  # of the search


@dataclass(frozen=True)
class Progress:
    cost: float | None  # of the best plan so far
    bound: float


# It is called many times a second, and stops the solve by returning False.
Watch = Callable[[Progress], bool]


def always_go_on(_: Progress) -> bool:
    return True


@dataclass(frozen=True)
class Found:
    """A solver's plan, not yet checked."""

    plan: Plan
    bound: Fraction
    found_at: float  # the first plan's time, by time.monotonic
    day: ServiceDay | None = None  # to judge it by, if it assumes more or less than was prepared


@dataclass(frozen=True)
class Proof:
    """How good a plan is known to be, and how long that took."""

    cost: float
    bound: float
    first_plan_s: float
    seconds: float

    @property
    def optimal(self) -> bool:
        return self.cost == self.bound

    def summary(self) -> dict[str, object]:
        return {
            "status": "optimal" if self.optimal else "feasible",
            "cost": self.cost,
            "bound": self.bound,
            "first_plan_s": round(self.first_plan_s, 3),
            "seconds": round(self.seconds, 3),
        }


@dataclass(frozen=True)
class NoPlan:
    proven: bool  # or else the time ran out
    explanation: str


class RejectedPlanError(RuntimeError):
    """The solver's plan breaks a rule. This is a fault in Turnout, not in the input."""
