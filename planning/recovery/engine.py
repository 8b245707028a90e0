"""Recover a day on two cores.

First the dispatching engine runs beside the search, since delays and diversions are its strength.
Then one core tries a proof while the other goes on searching. What time is left tidies the plan.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count

import networkx as nx

from planning.conflicts import check
from planning.costs import plan_cost
from planning.dispatch.engine import Solution, dispatch
from planning.dispatch.formulation import Formulation
from planning.outcome import Found, Limits, Progress, Watch
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan
from planning.railway.workings import keeps_rotations
from planning.recovery.headways import Headways
from planning.recovery.network import EventNetwork
from planning.recovery.search import Best, Search
from planning.recovery.solving import Solver
from planning.settings import Settings

_POLL_S = 0.05
# Shares of the time: the dispatcher's least and most, and the most that is kept for tidying.
_LEAST_SHARE, _MOST_SHARE, _TIDY_SHARE = 0.05, 0.5, 0.25
_DISPATCH_S_PER_LEG, _TIDY_S_PER_LEG = 0.004, 0.015
_MANY_LEGS, _SET_UP_S_PER_LEG = 700, 0.045


@dataclass(frozen=True)
class NotRecovered:
    proven: bool


def recover(
    day: ServiceDay, settings: Settings, limits: Limits, watch: Watch
) -> Found | NotRecovered:
    assert day.recovery is not None
    if not day.recovery.periods:
        return Found(day.plan_with({}), Fraction(), time.monotonic())
    return _Recovery(day, settings, limits, watch).run()


class _Recovery:
    def __init__(self, day: ServiceDay, settings: Settings, limits: Limits, watch: Watch) -> None:
        self._day, self._settings, self._limits, self._watch = day, settings, limits, watch
        self._started = time.monotonic()
        self._stopped = self._phase_is_over = False
        self._deadline = limits.deadline
        self._dispatched: Plan | None = None
        self._dispatchers_cost: float | None = None
        self._found_at: float | None = None
        self._steps = count()
        self._use(EventNetwork(day, settings))

    def run(self) -> Found | NotRecovered:
        # Setting up the dispatcher, or the whole model, could take all the time.
        is_hurried = len(self._best.events.open_legs) * _SET_UP_S_PER_LEG > self._seconds_left() > 0
        if is_hurried and len(self._best.events.open_legs) > _MANY_LEGS:
            self._together([self._searches[0].start_locally], lambda: False)
        if not self._best.circulation:
            self._run_beside_the_dispatcher()
            self._take_over_from_the_dispatcher()
        self._prove_and_search()
        self._deadline = self._limits.deadline
        self._together([lambda: self._searches[0].tidy(self._may_step)], lambda: False)
        best = self._best
        if not best.circulation or not best.score:
            return NotRecovered(best.is_proven)
        plan = best.events.plan(best.circulation)
        # What has happened already costs the same in every plan.
        cost = Fraction(plan_cost(self._day, plan, self._settings)).limit_denominator(1000)
        gap = Fraction(max(0, best.score.cost - best.bound), best.events.cost_scale)
        found_at = min(filter(None, [self._found_at, best.found_at]))
        return Found(plan, max(Fraction(), cost - gap), found_at)

    def _use(self, events: EventNetwork) -> None:
        self._best, headways = Best(events), Headways(events)
        seeds = [2 * self._limits.seed % 2**31 + number for number in range(2)]
        self._searches = [
            Search(self._best, Solver(self._best.links, headways, seed, self._seconds_left), seed)
            for seed in seeds
        ]

    def _run_beside_the_dispatcher(self) -> None:
        finished: list[bool] = []

        def dispatch_first() -> None:
            try:
                self._dispatch()
            finally:
                finished.append(True)

        def search() -> None:
            self._searches[0].start()
            self._searches[0].lower_the_cost(lambda: not finished)

        def is_over() -> bool:
            return bool(finished and self._dispatched and not self._best.circulation)

        self._together([dispatch_first, search], is_over)

    def _dispatch(self) -> None:
        day, limits = self._day, self._limits
        if day.situation and not keeps_rotations(day.trains, day.timetable, day.situation.expected):
            return
        formulation = Formulation(day, self._settings)
        seconds = limits.deadline - self._started

        least_s = min(
            _LEAST_SHARE * seconds, _DISPATCH_S_PER_LEG * len(self._best.events.open_legs)
        )
        may_divert = not nx.is_forest(day.railway.network.graph)
        started = gained_at = time.monotonic()

        def watch(progress: Progress) -> bool:
            """It goes on while it is ahead, and has gained in the last half of its time."""
            nonlocal gained_at
            now, before = time.monotonic(), self._dispatchers_cost
            if progress.cost is not None:
                self._dispatchers_cost = float(formulation.cost_of(progress.cost))
                self._found_at = self._found_at or now
            cost, own = self._dispatchers_cost, self._own_cost()
            gained_at = now if cost != before else gained_at
            is_behind = own is not None and (cost is None or own < cost)
            has_stalled = cost is not None and now - gained_at > gained_at - started
            has_stalled |= cost is None and self._best.is_proven and not may_divert
            may_stop = now > started + least_s and limits.moves is None
            return not (self._stopped or (may_stop and (is_behind or has_stalled)))

        own_limits = replace(limits, deadline=self._started + _MOST_SHARE * seconds, threads=1)
        outcome = dispatch(formulation.problem, own_limits, watch)
        if isinstance(outcome, Solution):
            plan = formulation.plan(outcome.moved)
            # It knows neither depot capacities nor greatest running times.
            self._dispatched = None if check(day, plan, self._settings.is_fresh) else plan
        if not self._dispatched:
            self._dispatchers_cost = self._found_at = None

    def _take_over_from_the_dispatcher(self) -> None:
        """If its plan is better, or has diversions that the network lacks."""
        day, plan, before = self._day, self._dispatched, self._best
        if not plan:
            return
        own = before.events.plan(before.circulation) if before.circulation else None
        diverts = any(
            path and tuple(visit.station for visit in path) != day.trains[key].trip.stations
            for key, path in plan.paths.items()
        )
        costs = [plan_cost(day, each, self._settings) for each in (plan, own) if each]
        if diverts or costs[0] == min(costs):
            self._use(events := EventNetwork(day, self._settings, plan))
            self._best.can_spare = before.can_spare
            for each in filter(None, [plan, own]):
                self._best.offer(events.circulation_of(day.timetable | dict(each.paths)))
            self._found_at = min(filter(None, [self._found_at, before.found_at, time.monotonic()]))

    def _prove_and_search(self) -> None:
        limits, (searcher, prover) = self._limits, self._searches
        needed_s = _TIDY_S_PER_LEG * len(self._best.events.open_legs)
        tidy_s = min(needed_s, _TIDY_SHARE * (limits.deadline - self._started))
        self._deadline = limits.deadline - tidy_s

        def prove() -> None:
            prover.prove()
            prover.lower_the_cost(self._may_step)

        def search() -> None:
            searcher.spare_the_rest()
            searcher.lower_the_cost(self._may_step)

        work = [search, prove]
        if not self._best.is_proven:
            self._together(work[: limits.threads], lambda: self._best.is_proven)

    def _together(self, work: list[Callable[[], None]], is_over: Callable[[], bool]) -> None:
        self._phase_is_over = False
        with ThreadPoolExecutor(min(2, self._limits.threads)) as pool:
            running = [pool.submit(each) for each in work]
            try:
                while (
                    wait(running, _POLL_S).not_done and not is_over() and self._seconds_left() > 0
                ):
                    self._stopped = not self._watch(self._progress()) or any(
                        each.done() and each.exception() for each in running
                    )
            except BaseException:
                self._stopped = True
                raise
            finally:
                self._phase_is_over = True
                while wait(running, _POLL_S).not_done:
                    for search in self._searches:
                        search.solver.interrupt()
        for each in running:
            each.result()

    def _own_cost(self) -> float | None:
        return self._best.score and self._best.score.cost / self._best.events.cost_scale

    def _progress(self) -> Progress:
        costs = [each for each in (self._own_cost(), self._dispatchers_cost) if each is not None]
        return Progress(min(costs, default=None), self._best.bound / self._best.events.cost_scale)

    def _may_step(self) -> bool:
        return self._limits.moves is None or next(self._steps) < self._limits.moves

    def _seconds_left(self) -> float:
        return 0 if self._stopped or self._phase_is_over else self._deadline - time.monotonic()
