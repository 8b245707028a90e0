"""Solve a dispatching problem: the search on one core, the proof on the other."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

from planning.dispatch.collisions import Traffic
from planning.dispatch.groups import Groups
from planning.dispatch.problem import Problem, Schedule
from planning.dispatch.search import Search

_POLL_S = 0.05
# Once the search has met the bound, the proof gets this long to offer a tidier plan.
_GRACE_S = 1.0

# Told the best cost so far and the bound; answers whether to go on.
Watcher = Callable[[float | None, int], bool]


@dataclass(frozen=True)
class Solution:
    moved: dict[int, Schedule]  # the trains that leave their reference
    cost: int
    bound: int
    found_at: float  # the first plan's time, by time.monotonic


@dataclass(frozen=True)
class NoSolution:
    trains: list[int]
    proven: bool


def dispatch(problem: Problem, deadline: float, seed: int, watch: Watcher) -> Solution | NoSolution:
    traffic = Traffic(problem)
    touched = traffic.touched_trains()
    if not touched:
        return Solution({}, 0, 0, time.monotonic())
    if stuck := [train for train in touched if problem.trains[train].fixed]:
        return NoSolution(stuck, proven=True)
    search, groups = Search(problem, touched, seed), Groups(problem, traffic, touched, seed)
    found_at = _race(search, groups, deadline, watch)
    searched = search.best()
    unrouted = [train for train, schedule in searched.items() if not schedule]
    plans = [] if unrouted else [searched]
    if groups.optimum is not None:
        plans.insert(0, groups.optimum)
    if not plans:
        return NoSolution(groups.impossible or unrouted, proven=bool(groups.impossible))
    tidied = (search.settled(traffic.without_needless_changes(plan)) for plan in plans)
    moved = min(tidied, key=problem.score)
    return Solution(moved, problem.score(moved).cost, groups.bound, found_at or time.monotonic())


def _race(search: Search, groups: Groups, deadline: float, watch: Watcher) -> float | None:
    """Run both until there is a proof or no time. Returns when the search had its first plan."""
    stop = Event()

    def seconds_left() -> float:
        return 0 if stop.is_set() else deadline - time.monotonic()

    found_at = None
    with ThreadPoolExecutor(2) as pool:
        searching = pool.submit(search.improve, seconds_left)
        proving = pool.submit(groups.prove, seconds_left)
        try:
            while True:
                if (cost := search.best_cost) is not None:
                    found_at = found_at or time.monotonic()
                    if cost < groups.bound + 1:
                        deadline = min(deadline, time.monotonic() + _GRACE_S)
                if proving.done():
                    proving.result()
                decided = groups.optimum is not None or groups.impossible
                if not watch(cost, groups.bound) or decided or searching.done():
                    break
                wait([searching if proving.done() else proving], _POLL_S)
        finally:
            stop.set()
            while not proving.done():
                groups.interrupt()
                wait([proving], _POLL_S)
        searching.result()
        proving.result()
    return found_at
