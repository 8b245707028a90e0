"""The insertion search: a first plan at once, and better ones for as long as it runs."""

import copy
import time
from collections.abc import Callable, Mapping, Sequence
from threading import Lock

import numpy as np

from planning.compiling import seconds_compiling
from planning.dispatch.collisions import Traffic
from planning.dispatch.kernels import annealing, construction, timing
from planning.dispatch.kernels.board import NO_TIME, Board, Tuning
from planning.dispatch.orders import other_orders
from planning.dispatch.packing import pack, twin_of
from planning.dispatch.problem import Problem, Schedule, Step, TrainGraph, Use

_SLICE_S = 0.03  # between looks at the clock
_FIRST_ROUND_MOVES = 15  # for each touched train
_GROWTH = 4.0  # of each round over the one before
_LONGEST_ROUND_SHARE = 0.3  # of the time
_STAGES = 100  # of a round, each with its own temperature
_HOTTEST, _COLDEST = 1.0, 0.005  # temperatures, as shares of a changed train's usual cost
_ORDERS_SHARE = 0.25  # of the time, at most, for building plans in other orders
_TUNING = Tuning()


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
        self._use(pack(problem, seed))
        trains, waiting = list(enumerate(problem.trains)), set(touched)
        self._lay({n: graph.reference for n, graph in trains if graph.closure})
        construction.prepare(self._board, np.array(touched, np.int64))
        ideal = {train: own for train in touched if (own := self._ideal(train))}
        self._lay({n: g.reference for n, g in trains if not g.closure and n not in waiting})
        steps = self._board.steps
        steps["ideal"][steps["placed"]] = steps["start"][steps["placed"]]
        self._untouched = twin_of(self._board, seed)
        self._construct(touched)
        self._orders = other_orders(problem, elite.traffic, touched, ideal)

    def twin(self) -> "Search":
        """Another search for the same problem. It is safe to make while this one runs."""
        twin = copy.copy(self)
        twin._use(twin_of(self._untouched, self._seed + 1))
        twin._orders = iter(())
        twin._counters["missing"] = len(self._touched)
        construction.save_best(twin._board)
        return twin

    @property
    def best_cost(self) -> float | None:
        """Close to the best plan's cost, or None while some train has no route."""
        return None if self._counters["best_missing"] else float(self._counters["best_cost"])

    @property
    def moves(self) -> int:
        return int(self._counters["moves"])

    def improve(self, seconds_left: Callable[[], float], most_moves: int | None = None) -> None:
        """Anneal in ever longer rounds, each from the elite.

        With `most_moves`, the clock can end the search but never steers it, so that it repeats.
        """

        def left() -> float:
            if most_moves is None or seconds_left() <= 0:
                return seconds_left()
            return most_moves - self.moves

        keep = left() * (1 - _ORDERS_SHARE)
        while left() > max(0, keep) and (order := next(self._orders, None)):
            self._start_from(dict.fromkeys(self._touched, ()))
            self._construct(order)
        round_moves, longest = (
            _FIRST_ROUND_MOVES * len(self._touched),
            left() * _LONGEST_ROUND_SHARE,
        )
        while (before := left()) > 0:
            self._start_from(self._elite.moved)
            self._anneal(round_moves, left, paced=most_moves is None)
            self._elite.offer(self._best())
            taken = before - left()
            round_moves = max(1, int(round_moves * min(_GROWTH, longest / max(taken, 1e-9))))

    def tidied(self, moved: Mapping[int, Schedule]) -> dict[int, Schedule]:
        """The plan at no more cost, and closer to the reference. This ends the search."""
        for is_last in False, True:
            self._start_from(self._elite.traffic.without_needless_changes(moved))
            if not is_last:
                annealing.polish(self._board)
            timing.settle(self._board)
            construction.save_best(self._board)
            moved = self._best()
        return dict(moved)

    def _construct(self, trains: Sequence[int]) -> None:
        order = np.array(trains, np.int64)
        standing = np.array([bool(self._problem.trains[train].steps[0].uses) for train in trains])
        construction.construct(self._board, order[standing], order[~standing])
        self._elite.offer(self._best())

    def _anneal(self, moves: int, left: Callable[[], float], paced: bool) -> None:
        usual_cost, first_move, available = self._usual_cost(), self.moves, left()
        done, slice_moves = 0.0, 1
        while done < 1 and left() > 0:
            temperature = usual_cost * _HOTTEST * (_COLDEST / _HOTTEST) ** done
            started = time.monotonic()
            annealing.anneal(self._board, _TUNING, slice_moves, temperature)
            affordable = slice_moves * _SLICE_S / max(time.monotonic() - started, 1e-6)
            most = min(2 * slice_moves, moves // _STAGES, affordable if paced else min(100, left()))
            slice_moves = max(1, int(most))
            done = max((self.moves - first_move) / moves, 1 - left() / available)

    def _ideal(self, train: int) -> Schedule:
        own = self._board.trains[train]
        starts = self._board.steps["ideal"][own["first"] : own["last"] + 1]
        return tuple((int(step), int(starts[step])) for step in np.flatnonzero(starts != NO_TIME))

    def _usual_cost(self) -> float:
        costs = self._board.trains["cost"]
        ordinary = costs[(costs >= 1) & (costs < max(1e6, self._board.steps["cost"].max() / 100))]
        return float(np.median(ordinary)) if len(ordinary) else 100

    def _use(self, board: Board) -> None:
        self._board, self._counters = board, board.counters[0]
        longest = max(len(graph.steps) for graph in self._problem.trains)
        self._steps, self._starts = np.zeros(longest, np.int64), np.zeros(longest, np.int64)
        self._saved: dict[int, Schedule] = {}

    def _start_from(self, moved: Mapping[int, Schedule]) -> None:
        trains, saved = self._problem.trains, self._best()
        unsaved = np.flatnonzero(self._board.trains["unsaved"]).tolist()
        other = {train for train in {*moved, *saved} if moved.get(train) != saved.get(train)}
        self._lay({n: moved.get(n, trains[n].reference) for n in sorted(other.union(unsaved))})
        self._counters["missing"] = sum(not schedule for schedule in moved.values())
        construction.save_best(self._board)

    def _best(self) -> dict[int, Schedule]:
        unread = self._board.trains["unread"]
        for train in np.flatnonzero(unread & ~self._board.trains["fixed"]).tolist():
            length = construction.read_best(self._board, train, self._steps, self._starts)
            steps, starts = self._steps[:length].tolist(), self._starts[:length].tolist()
            self._saved[train] = tuple(zip(steps, starts, strict=True))
            if length and self._saved[train] == self._problem.trains[train].reference:
                del self._saved[train]
        unread[:] = False
        return dict(self._saved)

    def _lay(self, schedules: Mapping[int, Schedule]) -> None:
        # All leave first: a new schedule may collide with another train's old one.
        for train in schedules:
            construction.lay(self._board, train, self._steps[:0], self._starts[:0])
        for train, schedule in schedules.items():
            if schedule:
                steps, starts = np.array(schedule, np.int64).T.copy()
                construction.lay(self._board, train, steps, starts)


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
