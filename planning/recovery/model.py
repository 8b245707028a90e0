"""The paper's integer programme, for one neighbourhood, in CP-SAT.

Its y are `Runs` and `Flow`, x the times, g `Headways`, h `Platforms`, and R `Depots`. Conditional
constraints take the place of its big M.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from itertools import combinations

from ortools.sat.python import cp_model

from planning.recovery.decisions import Decisions
from planning.recovery.depots import Depots
from planning.recovery.flow import Flow
from planning.recovery.headways import Headways
from planning.recovery.legs import Leg, slots_of
from planning.recovery.links import Links
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.objective import Objectives
from planning.recovery.platforms import Platforms
from planning.recovery.runs import Runs
from planning.recovery.timing import Gap, Literal, Order, Timing
from planning.settings import Measure


class RecoveryModel:
    def __init__(
        self,
        part: Neighbourhood,
        links: Links,
        headways: Headways,
        contract: bool,
        tight_depots: Collection[tuple[object, str]] = (),
        seconds_left: Callable[[], float] = lambda: math.inf,
    ) -> None:
        self.part, self.links = part, links
        self.model = model = cp_model.CpModel()
        self.timing = timing = Timing(model, part.events.settings.reduce, seconds_left)
        self.runs = runs = Runs(model, timing, part, contract)
        self.flow = flow = Flow(model, timing, part, runs, links)
        self._serve_each_stretch_at_most_once()
        if not part.is_relaxed:
            self._keep_the_parts_of_a_trip_in_turn()
        headways.separate(timing, part, runs, flow)
        decisions = Decisions(model, timing, part, runs, flow, links)
        Platforms(decisions).separate()
        depots = Depots(decisions)
        depots.keep_stock()
        if not part.is_relaxed:
            depots.keep_stabling_room()
        if tight_depots and not part.is_relaxed:
            depots.keep_capacities(tight_depots)
        self.objectives = Objectives(decisions)

    def decide_in_time_order(self) -> None:
        """As a dispatcher would: run each leg if it can be, and with its own vehicle."""
        timetabled, decisions = self.part.events.timetable.following, list[Literal]()
        for leg in sorted(self.runs.free, key=lambda each: each.planned_s):
            arcs = sorted(self.flow.reaching[leg], key=lambda a: timetabled.get(a.node) is not leg)
            decisions += [self.runs[leg].served, *(arc.taken for arc in arcs)]
            decisions += [
                on for n, on in self.runs[leg].last_platforms.items() if not leg.last_platforms[n]
            ]
        variables = [each for each in decisions if isinstance(each, cp_model.IntVar)]
        self.model.add_decision_strategy(
            variables, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE
        )

    def hint_the_base(self) -> None:
        base, hints = self.part.base, dict[int, int]()

        def hint(literal: Literal, value: int) -> None:
            if isinstance(literal, cp_model.IntVar):
                hints[literal.index] = int(value)

        for leg, variables in self.runs.free.items():
            own = base.passages.get(leg)
            hint(variables.served, bool(own))
            for run in variables.runs:
                hint(run.taken, bool(own and own.tracks == run.tracks))
            for track, literal in variables.first_platforms.items():
                hint(literal, bool(own and own.first_platform == track))
            for track, literal in variables.last_platforms.items():
                hint(literal, bool(own and own.last_platform == track))
            for index, time in enumerate(variables.times):
                if time and time.at_least:
                    hint(time.at_least[0], own.times[index] if own else time.earliest)
        for node, arcs in self.flow.leaving.items():
            for arc in arcs:
                is_next = base.following.get(node) is arc.leg
                hint(arc.taken, is_next and self.links.taken(base, node) == arc.link)
        self.model.proto.solution_hint.vars.extend(list(hints))
        self.model.proto.solution_hint.values.extend(list(hints.values()))

    def _serve_each_stretch_at_most_once(self) -> None:
        free = self.runs.free
        for slot in slots_of(self.part.windows):
            served = [free[leg].served for leg in slot if leg in free]
            if any(leg.required or leg.under_way or leg in self.part.spared for leg in slot):
                self.model.add_exactly_one(served)
            elif len(served) > 1:
                self.model.add_at_most_one(served)

    def _keep_the_parts_of_a_trip_in_turn(self) -> None:
        part, events = self.part, self.part.events
        trains = defaultdict(list)
        for leg in part.windows:
            trains[leg.train.key].append(leg)
        for own in trains.values():
            train = own[0].train
            legs = [
                leg for leg in events.legs_of(train) if leg in self.runs.free or leg in part.fixed
            ]
            lost = events.day.situation and not events.day.situation.expected[train.key]
            if Measure.CANCEL not in events.settings.allow and not lost:
                self.model.add_bool_or([self.runs[leg].served for leg in legs])
            legs.sort(key=lambda leg: leg.spots[0].stretch)
            for first, second in combinations(legs, 2):
                if self._can_be_apart(first, second):
                    one, other = self.runs[first], self.runs[second]
                    order = Order([Gap(one.arrival, other.departure, 0)])
                    self.timing.require_one([order], [[one.served, other.served]])

    @staticmethod
    def _can_be_apart(first: Leg, second: Leg) -> bool:
        in_turn = first.spots[-1].stretch <= second.spots[0].stretch
        return in_turn and first.may_end and second.may_start
