"""The dispatching problem: trains as graphs of steps, competing for resources.

It knows nothing of stations or works. `formulation` states a railway in these terms.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

FOREVER_S = 2**40
# In the distance from the reference, one changed track counts as this many seconds.
DETOUR_S = 600


class Use(NamedTuple):
    """A step holds a resource until the train's next step starts."""

    resource: int
    direction: int = 0  # trains with the same direction, other than 0, may follow each other
    release_s: int = 0  # any other train enters this long after it is left
    instant: bool = False  # it is left at once, as the step starts
    tag: int = -1  # what `Problem.allowances` calls it


class Step(NamedTuple):
    event: int  # steps with one event are alternatives: a route takes at most one of them
    successors: Sequence[int]  # later steps of the same train
    min_s: int
    earliest_s: int
    latest_s: int
    uses: tuple[Use, ...] = ()
    due_s: int | None = None  # its start in the reference
    late_cost: int = 0  # for each second after `due_s`
    cost: int = 0  # for being taken
    detours: int = 0  # tracks that differ from the reference


# The steps that a train takes, each with its start.
Schedule = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class TrainGraph:
    """Each route leads from the first step to the last."""

    steps: Sequence[Step]
    reference: Schedule
    fixed: bool = False
    closure: bool = False  # a fixed use that needs no gap before or after it
    set_aside: bool = False  # fixed only to keep the problem small; a proof may not rely on that


class Gaps(NamedTuple):
    """The least times between two uses of a resource. None sets no limit."""

    entry_to_entry_s: int
    exit_to_exit_s: int | None
    exit_to_entry_s: int | None


class Score(NamedTuple):
    cost: int
    distance: int  # from the reference; it decides between equal costs


class Booking(NamedTuple):
    entry_s: int
    exit_s: int
    train: int
    step: int
    use: Use


@dataclass(frozen=True)
class Problem:
    trains: Sequence[TrainGraph]
    headways_s: Sequence[int]  # for each resource
    # Gaps that replace the usual ones, by resource, the first use's tag and the second's.
    allowances: Mapping[tuple[int, int, int], Gaps] = field(default_factory=dict)

    def gaps(self, first_train: int, first: Use, second_train: int, second: Use) -> Gaps:
        if self.trains[first_train].closure or self.trains[second_train].closure:
            return Gaps(0, None, 0)
        if allowed := self.allowances.get((first.resource, first.tag, second.tag)):
            return allowed
        if first.direction and first.direction == second.direction:
            return Gaps(self.headways_s[first.resource], self.headways_s[first.resource], None)
        return Gaps(0, None, first.release_s)

    def can_follow(self, first: Booking, second: Booking) -> bool:
        entries_s, exits_s, clear_s = self.gaps(first.train, first.use, second.train, second.use)
        return (
            second.entry_s - first.entry_s >= entries_s
            and (exits_s is None or second.exit_s - first.exit_s >= exits_s)
            and (clear_s is None or second.entry_s - first.exit_s >= clear_s)
        )

    def bookings(self, train: int, schedule: Schedule) -> Iterator[Booking]:
        steps = self.trains[train].steps
        ends = [*(start_s for _, start_s in schedule[1:]), FOREVER_S]
        for (step, start_s), end_s in zip(schedule, ends, strict=True):
            for use in steps[step].uses:
                yield Booking(start_s, start_s if use.instant else end_s, train, step, use)

    def score(self, schedules: Mapping[int, Schedule]) -> Score:
        cost = distance = 0
        for train, schedule in schedules.items():
            for index, start_s in schedule:
                step = self.trains[train].steps[index]
                cost += step.cost
                distance += DETOUR_S * step.detours
                if step.due_s is not None:
                    cost += step.late_cost * max(0, start_s - step.due_s)
                    distance += abs(start_s - step.due_s)
        return Score(cost, distance)
