"""What the planner asks of a solve: a goal, the measures permitted, and limits."""

import math
import time
from dataclasses import dataclass, field
from enum import StrEnum

from planning.errors import require
from planning.outcome import Limits
from planning.railway.day import LONGEST_DELAY_S
from planning.rotation.settings import RotationSettings

_SHORTEST_S = 0.5  # for the search, even if reading took all the time


class Objective(StrEnum):
    DEVIATION = "deviation"
    FINAL_DELAY = "final-delay"
    SERVED = "served"
    VELOCITY = "velocity"


class Velocity(StrEnum):
    SPEED = "speed"  # the greatest weighted average speed
    WAITING = "waiting"  # the least weighted waiting


class Measure(StrEnum):
    RETIME = "retime"
    REROUTE = "reroute"
    CANCEL = "cancel"
    TURN = "turn"
    MOVE = "move"


USUAL_MEASURES = frozenset({Measure.RETIME, Measure.REROUTE, Measure.CANCEL})


@dataclass(frozen=True)
class Settings:
    objective: Objective = Objective.DEVIATION
    allow: frozenset[Measure] = USUAL_MEASURES
    max_delay_s: int = LONGEST_DELAY_S
    time_limit_s: float = 30
    seed: int = 0
    threads: int = 2  # with one there is no proof
    iterations: int | None = None  # moves of the search
    # Costs are in seconds of delay to a train of weight 1.
    cancellation_cost: int = 10_000_000
    track_change_cost: int = 1_800
    delay_cost: int = 1
    routes: int | None = None  # the nearest ways between two stops, the timetabled one included
    from_s: int | None = None  # re-plan from this time, and keep the past
    accept_delays: bool = False  # late trains keep their present delay, at no cost
    fresh: bool = False  # plan every train anew, and excuse none of the timetable's conflicts
    # The rest applies where trains may be turned short.
    restore_s: int = 3600  # the timetable holds again this long after the works
    line_wait_s: int | None = None  # the most that a run takes beyond its timetabled or least time
    turn_penalty: float = 0.25  # in section runs of weight 1
    depot_penalty: float = 0.5
    reduce: bool = True  # contract the network and fix forced orders; only the speed differs
    rotations: RotationSettings = field(default_factory=RotationSettings)
    velocity: Velocity = Velocity.SPEED
    horizon_s: int | None = None  # under `velocity`, what is timetabled later costs nothing
    # Choose goal, measures and delays to suit the works. It takes the place of `objective`,
    # `max_delay_s`, the costs and penalties, and of `allow` but for `move`.
    auto: bool = False
    # With `turn`: even a plan that turns no train must keep `restore_s`, as it must if that is set.
    must_restore: bool = False

    def __post_init__(self) -> None:
        require(
            0 <= self.max_delay_s <= LONGEST_DELAY_S,
            f"the longest delay must be from 0 to {LONGEST_DELAY_S // 60} minutes",
        )
        require(0 < self.time_limit_s < math.inf, "the time limit must be above 0")
        require(0 <= self.seed < 2**31, f"the seed must be from 0 to {2**31 - 1}")
        require(self.threads >= 1, "at least one thread is needed")
        require(self.iterations is None or self.iterations >= 0, "iterations cannot be negative")
        require(self.routes is None or self.routes >= 1, "at least one route is needed")
        for cost in self.cancellation_cost, self.track_change_cost, self.delay_cost:
            require(0 <= cost <= 10**9, "costs must be from 0 to 1,000,000,000")
        require(
            0 <= self.restore_s <= LONGEST_DELAY_S,
            f"the time to restore the timetable must be from 0 to {LONGEST_DELAY_S // 60} minutes",
        )
        require((self.line_wait_s or 0) >= 0, "the wait on the line cannot be negative")
        for penalty in self.turn_penalty, self.depot_penalty:
            require(0 <= penalty <= 100_000, "penalties must be from 0 to 100,000")

    def limits(self, started: float, kept_back_s: float) -> Limits:
        deadline = max(started + self.time_limit_s - kept_back_s, time.monotonic() + _SHORTEST_S)
        return Limits(deadline, self.seed, self.threads, self.iterations)

    @property
    def is_fresh(self) -> bool:
        """Where no deviation costs anything, the timetable is only a wish."""
        return self.fresh or self.delay_cost == self.track_change_cost == 0

    @property
    def limits_recovery(self) -> bool:
        """Whether a limit has been asked for that only plans with `turn` know."""
        is_set = self.restore_s != Settings.restore_s or self.line_wait_s is not None
        return self.must_restore or is_set

    @property
    def permitted_delay_s(self) -> int:
        return self.max_delay_s if Measure.RETIME in self.allow else 0
