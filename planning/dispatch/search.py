"""The insertion search: a first plan at once, and better ones for as long as it runs."""

import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numba.core import event

from planning.dispatch.kernels import annealing, timing
from planning.dispatch.kernels.board import Tuning
from planning.dispatch.packing import pack
from planning.dispatch.problem import Problem, Schedule, Step, TrainGraph, Use

_SLICE_S = 0.03  # between looks at the clock
_FIRST_ROUND_MOVES = 50  # for each touched train; each round is twice as long as the one before
_HOTTEST, _COLDEST = 1.0, 0.002  # temperatures, as shares of a changed train's usual cost
_TUNING = Tuning()


class Search:
    def __init__(self, problem: Problem, touched: Sequence[int], seed: int) -> None:
        self._problem, self._touched = problem, touched
        self._board = pack(problem, seed)
        self._counters = self._board.counters[0]
        longest = max(len(graph.steps) for graph in problem.trains)
        self._steps, self._starts = np.zeros(longest, np.int64), np.zeros(longest, np.int64)
        trains = list(enumerate(problem.trains))
        self._lay({n: graph.reference for n, graph in trains if graph.closure})
        annealing.prepare(self._board, np.array(touched, np.int64))
        waiting = set(touched)
        self._lay({n: g.reference for n, g in trains if not g.closure and n not in waiting})
        annealing.construct(self._board, np.array(touched, np.int64))

    @property
    def best_cost(self) -> float | None:
        """Close to the best plan's cost, or None while some train has no route."""
        return None if self._counters["best_missing"] else float(self._counters["best_cost"])

    @property
    def moves(self) -> int:
        return int(self._counters["moves"])

    def best(self) -> dict[int, Schedule]:
        """The schedules that differ from the reference. A train without a route has none."""
        moved = {}
        for train, graph in enumerate(self._problem.trains):
            if not graph.fixed and (schedule := self._read_best(train)) != graph.reference:
                moved[train] = schedule
        return moved

    def improve(self, seconds_left: Callable[[], float]) -> None:
        """Anneal in ever longer rounds, each from the best plan, until no time is left."""
        round_moves, slice_moves = _FIRST_ROUND_MOVES * len(self._touched), 1
        while (round_s := seconds_left()) > 0:
            self._return_to_best()
            usual_cost, first_move, done = self._usual_cost(), self.moves, 0.0
            while done < 1 and seconds_left() > 0:
                temperature = usual_cost * _HOTTEST * (_COLDEST / _HOTTEST) ** done
                started = time.monotonic()
                annealing.anneal(self._board, _TUNING, slice_moves, temperature)
                pace = slice_moves / max(time.monotonic() - started, 1e-6)
                slice_moves = max(1, min(int(pace * _SLICE_S), 2 * slice_moves, round_moves // 50))
                done = max((self.moves - first_move) / round_moves, 1 - seconds_left() / round_s)
            round_moves *= 2
            # The last round takes all the time that is left, so that it is the longest.
            if 3 * (round_s - seconds_left()) * 2 > seconds_left():
                round_moves *= 1000

    def settled(self, moved: Mapping[int, Schedule]) -> dict[int, Schedule]:
        """The same plan, with no train earlier than it has to be. This ends the search."""
        trains = self._problem.trains
        self._lay({n: moved.get(n, g.reference) for n, g in enumerate(trains) if not g.fixed})
        timing.settle(self._board)
        first, start = self._board.trains["first"], self._board.steps["start"]
        return {
            train: tuple((step, int(start[first[train] + step])) for step, _ in schedule)
            for train, schedule in moved.items()
        }

    def _usual_cost(self) -> float:
        costs = self._board.trains["cost"]
        ordinary = costs[(costs >= 1) & (costs < max(1e6, self._board.steps["cost"].max() / 100))]
        return float(np.median(ordinary)) if len(ordinary) else 100

    def _return_to_best(self) -> None:
        unsaved = np.flatnonzero(self._board.trains["unsaved"])
        self._lay({int(train): self._read_best(int(train)) for train in unsaved})
        self._counters["missing"] = self._counters["best_missing"]

    def _read_best(self, train: int) -> Schedule:
        length = annealing.read_best(self._board, train, self._steps, self._starts)
        return tuple(
            zip(self._steps[:length].tolist(), self._starts[:length].tolist(), strict=True)
        )

    def _lay(self, schedules: Mapping[int, Schedule]) -> None:
        # All leave first: a new schedule may collide with another train's old one.
        for train in schedules:
            annealing.lay(self._board, train, self._steps[:0], self._starts[:0])
        for train, schedule in schedules.items():
            if schedule:
                steps, starts = np.array(schedule, np.int64).T.copy()
                annealing.lay(self._board, train, steps, starts)


def compile_kernels(announce: Callable[[], None] = lambda: None) -> float:
    """Load the kernels from Numba's cache, or else compile them. Returns the seconds compiling."""
    listener = _CompileListener(announce)
    steps = [Step(0, [1], 1, 0, 9, (Use(0),)), Step(1, [], 0, 0, 9)]
    with event.install_listener("numba:compile", listener):
        search = Search(Problem([TrainGraph(steps, ((0, 0), (1, 1)))], [0]), [0], seed=0)
        annealing.anneal(search._board, _TUNING, 1, 1.0)
        search.settled(search.best())
    return 0 if listener.first_start is None else time.monotonic() - listener.first_start


class _CompileListener(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce
        self.first_start: float | None = None

    def on_start(self, _: event.Event) -> None:
        if self.first_start is None:
            self.first_start = time.monotonic()
            self._announce()

    def on_end(self, _: event.Event) -> None:
        """Only the start matters."""
