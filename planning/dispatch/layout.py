"""One plan on the kernels' board, and the best that it has been."""

import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from planning.dispatch.kernels import annealing, construction, timing
from planning.dispatch.kernels.board import NO_TIME, Board, Tuning
from planning.dispatch.problem import Problem, Schedule

_SLICE_S = 0.03  # between looks at the clock
_STAGES = 100  # of a round, each with its own temperature
HOTTEST, COLDEST = 1.0, 0.005  # temperatures, as shares of a changed train's usual cost

# The schedules that differ from the reference. A train without a route has an empty one.
Moved = Mapping[int, Schedule]


class Layout:
    def __init__(self, problem: Problem, board: Board) -> None:
        self.problem, self.board, self._counters = problem, board, board.counters[0]
        longest = max(len(graph.steps) for graph in problem.trains)
        self._steps, self._starts = np.zeros(longest, np.int64), np.zeros(longest, np.int64)
        self._saved: dict[int, Schedule] = {}
        self.tuning = Tuning()
        self._is_free = ~board.trains["fixed"]

    @property
    def best_cost(self) -> float | None:
        """Close to the best plan's cost, or None while some train has no route."""
        return None if self._counters["best_missing"] else float(self._counters["best_cost"])

    @property
    def moves(self) -> int:
        return int(self._counters["moves"])

    def set_out(self, touched: Sequence[int]) -> dict[int, Schedule]:
        """Lay all trains but these. Returns their schedules, each with the railway to itself."""
        trains, waiting = list(enumerate(self.problem.trains)), set(touched)
        self.lay({n: graph.reference for n, graph in trains if graph.closure})
        construction.prepare(self.board, np.array(touched, np.int64))
        ideal = {train: own for train in touched if (own := self._ideal(train))}
        self.lay({n: g.reference for n, g in trains if not g.closure and n not in waiting})
        steps = self.board.steps
        steps["ideal"][steps["placed"]] = steps["start"][steps["placed"]]
        return ideal

    def construct(self, trains: Sequence[int]) -> None:
        """Plan these anew, in their order. They must include all that have no route."""
        order = np.array(trains, np.int64)
        standing = np.array([bool(self.problem.trains[n].steps[0].uses) for n in trains], bool)
        construction.construct(self.board, order[standing], order[~standing])
        # Trains that are under way can lock each other in, unless each keeps its place.
        under_way = self.board.trains["stands_on"][order] >= 0
        if self._counters["missing"] and (under_way & ~standing).any():
            missing = self._counters["missing"]
            construction.construct(self.board, order[under_way], order[~under_way])
            if self._counters["missing"] > missing:
                construction.construct(self.board, order[standing], order[~standing])

    def anneal(
        self,
        moves: int,
        left: Callable[[], float],
        paced: bool = True,
        heat: tuple[float, float] = (HOTTEST, COLDEST),
        usual_cost: float | None = None,
    ) -> None:
        """It cools over so many moves, or over what is left if that runs out sooner."""
        usual_cost, first_move, available = usual_cost or self.usual_cost(), self.moves, left()
        done, slice_moves = 0.0, 1
        while done < 1 and left() > 0:
            temperature = usual_cost * heat[0] * (heat[1] / heat[0]) ** done
            started = time.monotonic()
            annealing.anneal(self.board, self.tuning, slice_moves, temperature)
            affordable = slice_moves * _SLICE_S / max(time.monotonic() - started, 1e-6)
            most = min(2 * slice_moves, moves // _STAGES, affordable if paced else min(100, left()))
            slice_moves = max(1, int(most))
            done = max((self.moves - first_move) / moves, 1 - left() / available)

    def tidied(self, polish: bool = True) -> dict[int, Schedule]:
        """At no more cost, and closer to the reference."""
        if polish:
            annealing.polish(self.board)
        timing.settle(self.board)
        return self.present()

    def usual_cost(self) -> float:
        costs = self.board.trains["cost"]
        ordinary = costs[(costs >= 1) & (costs < max(1e6, self.board.steps["cost"].max() / 100))]
        return float(np.median(ordinary)) if len(ordinary) else 100

    def keep(self, missing: int | None = None) -> None:
        """The present plan counts as the best."""
        if missing is not None:
            self._counters["missing"] = missing
        construction.save_best(self.board)

    def present(self) -> dict[int, Schedule]:
        self.keep()
        return self.best()

    def start_from(self, moved: Moved) -> None:
        trains, saved = self.problem.trains, self.best()
        unsaved = np.flatnonzero(self.board.trains["unsaved"] & self._is_free).tolist()
        other = {train for train in {*moved, *saved} if moved.get(train) != saved.get(train)}
        self.lay({n: moved.get(n, trains[n].reference) for n in sorted(other.union(unsaved))})
        self.keep(missing=sum(not schedule for schedule in moved.values()))

    def best(self) -> dict[int, Schedule]:
        unread = self.board.trains["unread"]
        for train in np.flatnonzero(unread & self._is_free).tolist():
            length = construction.read_best(self.board, train, self._steps, self._starts)
            steps, starts = self._steps[:length].tolist(), self._starts[:length].tolist()
            self._saved[train] = tuple(zip(steps, starts, strict=True))
            if length and self._saved[train] == self.problem.trains[train].reference:
                del self._saved[train]
        unread[:] = False
        return dict(self._saved)

    def lay(self, schedules: Moved) -> None:
        # All leave first: a new schedule may collide with another train's old one.
        for train in schedules:
            construction.lay(self.board, train, self._steps[:0], self._starts[:0])
        for train, schedule in schedules.items():
            if schedule:
                steps, starts = np.array(schedule, np.int64).T.copy()
                construction.lay(self.board, train, steps, starts)

    def _ideal(self, train: int) -> Schedule:
        own = self.board.trains[train]
        starts = self.board.steps["ideal"][own["first"] : own["last"] + 1]
        return tuple((int(step), int(starts[step])) for step in np.flatnonzero(starts != NO_TIME))
