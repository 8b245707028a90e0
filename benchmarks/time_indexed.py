"""The time-indexed model of Borraz-Sánchez et al., (3) to (12), for one single-track territory.

Its x are `entering`, and its y `waiting`. It is exact where all times are whole periods.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.railway.day import ServiceDay
from planning.railway.network import Section
from planning.railway.timetable import Trip
from planning.settings import Settings, Velocity
from planning.velocity import running_s, speed_m_per_h

PERIOD_S = 60
_Choices = list[cp_model.IntVar]  # by the periods that the train is late


class Answer(NamedTuple):
    cost: int | None
    bound: int


class TimeIndexedModel:
    def __init__(self, day: ServiceDay, settings: Settings) -> None:
        self._day, self._network, self._settings = day, day.railway.network, settings
        self._model, self._delays = cp_model.CpModel(), range(settings.max_delay_s // PERIOD_S + 1)
        self._costs: list[cp_model.LinearExprT] = []
        self._in_station: defaultdict[tuple[str, int], _Choices] = defaultdict(list)
        self._at_most_one: defaultdict[Hashable, _Choices] = defaultdict(list)
        for trip in day.railway.trips_on(day.date):
            self._add_train(trip)
        self._keep_station_capacities()
        for own in self._at_most_one.values():
            self._model.add_at_most_one(own)
        self._model.minimize(sum(self._costs))  # (3)

    def solve(self, seconds: float, workers: int = 2) -> Answer:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
        solver.parameters.linearization_level = 2
        solver.parameters.subsolvers.append("max_lp")
        found = solver.solve(self._model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return Answer(
            round(solver.objective_value) if found else None, round(solver.best_objective_bound)
        )

    def _choices(self) -> _Choices:
        return [self._model.new_bool_var("") for _ in self._delays]  # (11), (12)

    def _add_train(self, trip: Trip) -> None:
        """By (5), it enters a station as late as it entered the segment before."""
        lost, entering = self._loss(trip), self._choices()
        self._model.add_exactly_one(entering)  # (4)
        self._costs += [lost(late) * each for late, each in enumerate(entering)]
        for left, call in zip(trip.calls, trip.calls[1:], strict=False):
            arrives, leaves = call.arrival_s // PERIOD_S, call.departure_s // PERIOD_S
            section = self._network.section[left.station, call.station]
            self._use_segment(
                section, left.station, left.departure_s // PERIOD_S, arrives, entering
            )
            if call is trip.calls[-1]:
                return
            waiting, onward = self._choices()[:-1], self._choices()
            for late in self._delays:
                self._model.add(
                    entering[late] + sum(waiting[late - 1 : late])
                    == onward[late] + sum(waiting[late : late + 1])
                )  # (6)
                for period in range(arrives, leaves):
                    self._in_station[call.station, period + late].append(entering[late])
            for late, each in enumerate(waiting):
                self._in_station[call.station, leaves + late].append(each)
                self._costs.append((lost(late + 1) - lost(late)) * each)  # the coefficients (2)
            entering = onward

    def _loss(self, trip: Trip) -> Callable[[int], int]:
        speed, weight = speed_m_per_h(self._network, trip), round(trip.weight)
        if self._settings.velocity is Velocity.WAITING:
            return lambda late: weight * late * PERIOD_S
        return lambda late: (
            weight * (speed * late * PERIOD_S // (running_s(trip) + late * PERIOD_S))
        )

    def _use_segment(
        self, section: Section, origin: str, enters: int, leaves: int, entering: _Choices
    ) -> None:
        forward, blocks = origin == section.from_station, section.blocks or 2
        ends = section.place if forward else section.place[::-1]
        uses: list[tuple[Hashable, int, int]] = [
            (
                (section.place, end),
                passes,
                passes + self._network.station[end].control_s // PERIOD_S,
            )  # (8)
            for end, passes in zip(ends, (enters, leaves), strict=True)
        ]
        for pair in range(blocks - 1):
            first = enters + math.floor((leaves - enters) * pair / blocks)
            last = enters + math.ceil((leaves - enters) * (pair + 2) / blocks)
            name = section.place, pair if forward else blocks - 2 - pair
            crosses = first if forward else last
            uses += [(name, first, last), ((*name, "boundary"), crosses, crosses + 1)]  # (9), (10)
        for what, first, last in uses:
            for late, each in enumerate(entering):
                for period in range(first, last):
                    self._at_most_one[what, period + late].append(each)

    def _keep_station_capacities(self) -> None:
        for (station, period), own in self._in_station.items():
            tracks = range(1, self._network.station[station].tracks + 1)
            works = (self._day.restrictions.get(((station, ""), each), ()) for each in tracks)
            free = sum(
                not any(w.overlaps(period * PERIOD_S, (period + 1) * PERIOD_S) for w in each)
                for each in works
            )
            self._model.add(sum(own) <= free)  # (7)
