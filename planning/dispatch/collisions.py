"""Which schedules cannot both run."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from operator import attrgetter

from networkx.utils import UnionFind

from planning.dispatch.problem import Booking, Problem, Schedule, Use

Collision = tuple[Booking, Booking]
_entry = attrgetter("entry")


def _reach(use: Use) -> int:
    return max(use.release, use.behind, use.ahead)


class _Queue:
    """The bookings of one resource, in order of entry."""

    def __init__(self, bookings: list[Booking]) -> None:
        self._bookings = sorted(bookings, key=_entry)
        self._longest = max(each.exit - each.entry for each in bookings)
        self._release = max(_reach(each.use) for each in bookings)

    def near(self, booking: Booking, headway: int) -> list[Booking]:
        reach = max(headway, self._release, _reach(booking.use))
        first = bisect_left(self._bookings, booking.entry - reach - self._longest, key=_entry)
        last = bisect_left(self._bookings, booking.exit + reach + 1, key=_entry)
        return self._bookings[first:last]


class _Parts:
    """A schedule and its reference, cut at each step that both start at the same time."""

    def __init__(self, reference: Schedule, schedule: Schedule) -> None:
        self._reference, self._schedule = reference, schedule
        self._cuts = sorted(step for step, _ in set(reference) & set(schedule))

    def number(self, step: int) -> int:
        return bisect_right(self._cuts, step)

    def keeping(self, numbers: set[int]) -> Schedule:
        """The schedule in these parts, and the reference in the others."""
        new = (each for each in self._schedule if self.number(each[0]) in numbers)
        old = (each for each in self._reference if self.number(each[0]) not in numbers)
        return tuple(sorted([*new, *old]))


class Traffic:
    """The reference, which is free of collisions but for those with closures."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._headways = problem, problem.longest_headways()
        trains = list(enumerate(problem.trains))
        self._closures = {n: train.reference for n, train in trains if train.closure}
        self._closed = self._queues(self._closures.items())
        self._reference = self._queues((n, t.reference) for n, t in trains if not t.closure)

    def touched_trains(self) -> list[int]:
        """Those that have no reference, or meet a closure in it; the earliest first."""
        met = [
            (other.entry, other.train)
            for closure, schedule in self._closures.items()
            for _, other in self._collisions(closure, schedule, self._reference)
        ]
        for train, graph in enumerate(self._problem.trains):
            if not graph.reference and not graph.closure:
                entries = (
                    t for t, step in zip(graph.soonest, graph.steps, strict=True) if step.uses
                )
                met.append((next(entries, 0), train))
        return list(dict.fromkeys(train for _, train in sorted(met)))

    def standing_in_the_way(
        self, moved: Mapping[int, Schedule]
    ) -> Callable[[Mapping[int, Schedule]], list[int]]:
        """For one plan, a function from closures to the trains that meet them, earliest first."""
        trains = enumerate(self._problem.trains)
        queues = self._queues(
            (n, moved.get(n, each.reference)) for n, each in trains if not each.closure
        )

        def met_by(closures: Mapping[int, Schedule]) -> list[int]:
            met = (
                other
                for closure, own in closures.items()
                for _, other in self._collisions(closure, own, queues)
            )
            return list(dict.fromkeys(each.train for each in sorted(met)))

        return met_by

    def independent_differences(
        self, one: Mapping[int, Schedule], other: Mapping[int, Schedule]
    ) -> list[set[int]]:
        """Sets of trains that can each take their schedules from either of two valid plans."""
        differing = sorted(train for train in {*one, *other} if one.get(train) != other.get(train))
        reference = {train: self._problem.trains[train].reference for train in differing}
        theirs = self._queues((train, other.get(train, reference[train])) for train in differing)
        sets = UnionFind(differing)
        for train in differing:
            for _, met in self._collisions(train, one.get(train, reference[train]), theirs):
                sets.union(train, met.train)
        return list(sets.to_sets())

    def collisions(self, moved: Mapping[int, Schedule]) -> Iterator[Collision]:
        """Those of the moved trains, among themselves and with all that keep their reference."""
        among_moved = self._queues(moved.items())
        for train, schedule in moved.items():
            yield from self._collisions(train, schedule, self._closed)
            for mine, other in self._collisions(train, schedule, self._reference):
                if other.train not in moved:
                    yield mine, other
            for mine, other in self._collisions(train, schedule, among_moved):
                if train < other.train:
                    yield mine, other

    def without_needless_changes(self, moved: Mapping[int, Schedule]) -> dict[int, Schedule]:
        """Keep the changes that a closure causes, directly or through other trains.

        A vehicle's day falls into parts where it is back on its reference; each is judged alone.
        """
        trains = self._problem.trains
        parts = {train: _Parts(trains[train].reference, own) for train, own in moved.items()}
        waiting = [(train, 0) for train in moved if not trains[train].reference]
        for closure, schedule in self._closures.items():
            for _, other in self._collisions(closure, schedule, self._reference):
                waiting.append((other.train, parts[other.train].number(other.step)))
        displaced = defaultdict(list)
        for train, schedule in moved.items():
            for mine, other in self._collisions(train, schedule, self._reference):
                if other.train in moved:
                    theirs = other.train, parts[other.train].number(other.step)
                    displaced[train, parts[train].number(mine.step)].append(theirs)
        needed: defaultdict[int, set[int]] = defaultdict(set)
        while waiting:
            train, part = waiting.pop()
            if part not in needed[train]:
                needed[train].add(part)
                waiting += displaced[train, part]
        return {train: parts[train].keeping(numbers) for train, numbers in needed.items()}

    def _queues(self, schedules: Iterable[tuple[int, Schedule]]) -> dict[int, _Queue]:
        bookings = defaultdict(list)
        for train, schedule in schedules:
            for booking in self._problem.bookings(train, schedule):
                bookings[booking.use.resource].append(booking)
        return {resource: _Queue(own) for resource, own in bookings.items()}

    def _collisions(
        self, train: int, schedule: Schedule, queues: Mapping[int, _Queue]
    ) -> Iterator[Collision]:
        can_follow = self._problem.can_follow
        for mine in self._problem.bookings(train, schedule):
            if queue := queues.get(mine.use.resource):
                for other in queue.near(mine, self._headways[mine.use.resource]):
                    if not (
                        other.train == train or can_follow(other, mine) or can_follow(mine, other)
                    ):
                        yield mine, other
