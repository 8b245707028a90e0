"""State a service day as a dispatching problem, and read the answer back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import count

from planning.costs import whole_cost_scale
from planning.dispatch.duty_graph import DutyGraph, StayKey, Terms
from planning.dispatch.problem import Gaps, Problem, Schedule, Step, TrainGraph, Use
from planning.dispatch.scope import Scope
from planning.railway.day import Duty, ServiceDay
from planning.railway.network import Place, Section
from planning.railway.plan import Plan, TrainKey, TrainPath
from planning.railway.stays import Stay
from planning.settings import Settings

_Track = tuple[Place, int]


class Formulation:
    """The problem's trains are the duties in scope, followed by the closures."""

    def __init__(self, day: ServiceDay, settings: Settings, scope: Scope) -> None:
        self.day = day
        self.duties = [*scope.free, *scope.set_aside]
        self.cost_scale = whole_cost_scale(day.railway.trips)
        places = day.railway.network.at
        tracks = [(p, track) for p, each in places.items() for track in range(1, each.tracks + 1)]
        self._resources = {track: number for number, track in enumerate(tracks)}
        self._tags: list[dict[StayKey, int]] = [{} for _ in self.duties]
        self._new_tags = count()
        allowances = dict(self._allowances())
        terms = Terms(day, settings, self.cost_scale, self._resources)
        self._graphs = [
            DutyGraph(terms, duty, self._tags[number], fixed=number >= len(scope.free))
            for number, duty in enumerate(self.duties)
        ]
        self.problem = Problem(
            [*(each.graph for each in self._graphs), *self._closures()],
            [getattr(places[place], "headway_s", 0) for place, _ in tracks],
            allowances=allowances,
        )

    def plan(self, moved: Mapping[int, Schedule]) -> Plan:
        paths: dict[TrainKey, TrainPath] = {}
        for train, schedule in moved.items():
            paths |= self._graphs[train].paths(schedule)
        return self.day.plan_with(paths)

    def _closures(self) -> Iterator[TrainGraph]:
        for track, placements in self.day.closures.items():
            periods: list[list[int]] = []
            for start_s, end_s in sorted((each.start_s, each.end_s) for each in placements):
                if periods and start_s < periods[-1][1]:
                    periods[-1][1] = max(periods[-1][1], end_s)
                else:
                    periods.append([start_s, end_s])
            for start_s, end_s in periods:
                steps = [
                    Step(0, [1], end_s - start_s, start_s, start_s, (Use(self._resources[track]),)),
                    Step(1, [], 0, end_s, end_s),
                ]
                yield TrainGraph(steps, ((0, start_s), (1, end_s)), fixed=True, closure=True)

    def _allowances(self) -> Iterator[tuple[tuple[int, int, int], Gaps]]:
        """Two trains that the timetable puts too close together may keep that gap."""
        for (place, track), queue in _by_track(self.duties).items():
            rules = self.day.railway.network.at[place]
            headway_s = rules.headway_s if isinstance(rules, Section) else 0
            for first_duty, first, second_duty, second in _close_pairs(
                queue, max(headway_s, rules.clearance_s)
            ):
                following = first.direction and first.direction == second.direction
                entries_s, exits_s = second.enter_s - first.enter_s, second.leave_s - first.leave_s
                clear_s = second.enter_s - first.leave_s
                if (
                    min(entries_s, exits_s) >= headway_s
                    if following
                    else clear_s >= rules.clearance_s
                ):
                    continue
                tags = self._tag(first_duty, first), self._tag(second_duty, second)
                for other in range(1, rules.tracks + 1):
                    # An overlap is excused only on the track where the timetable has it.
                    floor_s = min(exits_s, clear_s, 0) if other == track else 0
                    gaps = Gaps(0, None, max(floor_s, clear_s))
                    if following:
                        least_exits_s = min(headway_s, max(floor_s, exits_s))
                        gaps = Gaps(min(headway_s, entries_s), least_exits_s, None)
                    yield (self._resources[place, other], *tags), gaps

    def _tag(self, duty: int, stay: Stay) -> int:
        key = (stay.leg, stay.call, bool(stay.place[1]))
        return self._tags[duty].setdefault(key, next(self._new_tags))


def _by_track(duties: list[Duty]) -> dict[_Track, list[tuple[int, Stay]]]:
    queues = defaultdict(list)
    for number, duty in enumerate(duties):
        for stay in duty.stays:
            queues[stay.place, stay.track].append((number, stay))
    return queues


def _close_pairs(
    queue: list[tuple[int, Stay]], reach_s: int
) -> Iterator[tuple[int, Stay, int, Stay]]:
    queue.sort(key=lambda each: (each[1].enter_s, each[1].leave_s))
    for position, (first_duty, first) in enumerate(queue):
        for later in range(position + 1, len(queue)):
            second_duty, second = queue[later]
            if second.enter_s >= first.leave_s + reach_s:
                break
            if first_duty != second_duty:
                yield first_duty, first, second_duty, second
                if (first.enter_s, first.leave_s) == (second.enter_s, second.leave_s):
                    yield second_duty, second, first_duty, first
