"""The insertion search: a first plan at once, and better ones for as long as it runs."""

import copy
from collections.abc import Callable, Mapping, Sequence
from threading import Lock

from planning.compiling import seconds_compiling
from planning.dispatch.collisions import Traffic
from planning.dispatch.layout import Layout
from planning.dispatch.orders import other_orders
from planning.dispatch.packing import pack, twin_of
from planning.dispatch.problem import Problem, Schedule, Step, TrainGraph, Use

_FIRST_ROUND_MOVES = 15  # for each touched train
_GROWTH = 4.0  # of each round over the one before
_LONGEST_ROUND_SHARE = 0.3  # of the time
_ORDERS_SHARE = 0.25  # of the time, at most, for building plans in other orders


class Elite:
    """The best plan of all searches, put together from the best parts of each."""

    def __init__(self, problem: Problem, traffic: Traffic) -> None:
        self._problem, self.traffic, self._lock = problem, traffic, Lock()
        # The schedules that differ from the reference. A train without a route has an empty one.
        self.moved: dict[int, Schedule] = {}

    def offer(self, moved: Mapping[int, Schedule]) -> None:
        with self._lock:
            best = dict(self.moved or moved)
            for trains in self.traffic.independent_differences(best, moved):
                if self._rank(moved, trains) <= self._rank(best, trains):
                    best = {train: own for train, own in best.items() if train not in trains}
                    best |= {train: moved[train] for train in trains if train in moved}
            self.moved = best

    def _rank(self, moved: Mapping[int, Schedule], trains: set[int]) -> tuple[int, ...]:
        own = {train: moved[train] for train in trains if train in moved}
        return sum(not schedule for schedule in own.values()), *self._problem.score(own)


class Search:
    def __init__(self, problem: Problem, touched: Sequence[int], seed: int, elite: Elite) -> None:
        self._problem, self._touched, self._elite, self._seed = problem, touched, elite, seed
        self._layout = Layout(problem, pack(problem, seed))
        ideal = self._layout.set_out(touched)
        self._untouched = twin_of(self._layout.board, seed)
        self._construct(touched)
        self._orders = other_orders(problem, elite.traffic, touched, ideal)

    def twin(self) -> "Search":
        """Another search for the same problem. It is safe to make while this one runs."""
        twin = copy.copy(self)
        twin._layout = Layout(self._problem, twin_of(self._untouched, self._seed + 1))
        twin._layout.keep(missing=len(self._touched))
        twin._orders = iter(())
        return twin

    @property
    def best_cost(self) -> float | None:
        return self._layout.best_cost

    def improve(self, seconds_left: Callable[[], float], most_moves: int | None = None) -> None:
        """Anneal in ever longer rounds, each from the elite.

        With `most_moves`, the clock can end the search but never steers it, so that it repeats.
        """

        def left() -> float:
            if most_moves is None or seconds_left() <= 0:
                return seconds_left()
            return most_moves - self._layout.moves

        keep = left() * (1 - _ORDERS_SHARE)
        while left() > max(0, keep) and (order := next(self._orders, None)):
            self._layout.start_from(dict.fromkeys(self._touched, ()))
            self._construct(order)
        round_moves = _FIRST_ROUND_MOVES * len(self._touched)
        longest = left() * _LONGEST_ROUND_SHARE
        while (before := left()) > 0:
            self._layout.start_from(self._elite.moved)
            self._layout.anneal(round_moves, left, paced=most_moves is None)
            self._elite.offer(self._layout.best())
            taken = before - left()
            round_moves = max(1, int(round_moves * min(_GROWTH, longest / max(taken, 1e-9))))

    def tidied(self, moved: Mapping[int, Schedule]) -> dict[int, Schedule]:
        """The plan at no more cost, and closer to the reference. This ends the search."""
        for is_last in False, True:
            self._layout.start_from(self._elite.traffic.without_needless_changes(moved))
            moved = self._layout.tidied(polish=not is_last)
        return dict(moved)

    def _construct(self, trains: Sequence[int]) -> None:
        self._layout.construct(trains)
        self._elite.offer(self._layout.best())


def compile_kernels(announce: Callable[[], None] = lambda: None) -> float:
    """Load the kernels from Numba's cache, or else compile them. Returns the seconds compiling."""
    steps = [Step(0, [1], 1, 0, 9, uses=(Use(0),)), Step(1, [], 0, 0, 9)]
    problem = Problem([TrainGraph(steps)], [0])

    def exercise() -> None:
        elite = Elite(problem, Traffic(problem))
        search = Search(problem, [0], 0, elite)
        search.improve(lambda: 1, most_moves=1)
        search.tidied(elite.moved)

    return seconds_compiling(exercise, announce)
