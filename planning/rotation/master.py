"""The linear programme over the hyperarcs found so far: the paper's (TMP).

Flow is kept for each fleet from the start. The rows that keep it for each template and orientation
are added only where a solution breaks them, which is in few places. They can be broken at a price,
which keeps their duals small. Both make it a relaxation, so its bound holds.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from planning.rotation.hypergraph import Arc, Hypergraph, Limit
from planning.rotation.pricing import Bundle, Labels, Pricing
from planning.rotation.rows import FlowRows

_USED = 1e-6
_SPARE = 4


@dataclass(eq=False)
class Column:
    arcs: Bundle
    cost: float
    flows: Sequence[tuple[int, int, int]]  # as in Labels
    variable: pywraplp.Variable


class Side(NamedTuple):
    port: int
    enters: bool


class Master:
    def __init__(self, graph: Hypergraph, relabelling_cost: float) -> None:
        self._relabelling_cost = relabelling_cost
        self._graph, self.pricing, self._flow = graph, Pricing(graph), FlowRows(graph)
        self._solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        # With scaling, each new column changes the whole matrix and the basis is lost.
        solver.SetSolverSpecificParametersAsString("use_scaling: false")
        self._objective = solver.Objective()
        self._rows = [solver.Constraint(side, side) for side in self._flow.sides]
        self._limit_rows: list[pywraplp.Constraint] = []
        self._counted = [count.vehicles for count in graph.counts]
        self._label_rows: dict[tuple[int, int], pywraplp.Constraint] = {}
        self._through: defaultdict[tuple[int, int], list[tuple[Column, int]]] = defaultdict(list)
        self.columns: list[Column] = []
        self._at: defaultdict[Side, list[Column]] = defaultdict(list)
        self._barred: set[Side] = set()
        self._known: set[object] = set()
        self.cost = float("inf")
        self.used: list[tuple[Column, float]] = []
        for entries in self._flow.couplings:
            variable = solver.NumVar(0, solver.infinity(), "")
            for row, coefficient in entries:
                self._rows[row].SetCoefficient(variable, coefficient)
        # GLOP keeps its basis if only rows are added, so their columns are made beforehand.
        labels = graph.has_templates + graph.has_orientation
        self._spare = [
            self._relabelling() for _ in range(_SPARE * labels * len(graph.arrays.slots))
        ]
        self._add_limit_rows()
        self._idle_vehicles = [solver.NumVar(0, 0, "") for _ in graph.counts]
        for count, row, idle in zip(
            graph.counts, self._limit_rows, self._idle_vehicles, strict=False
        ):
            row.SetCoefficient(idle, 1)
            self._objective.SetCoefficient(idle, count.idle_cost)
        self.set_counts(())
        self.counts: list[float] = []
        self._count_duals: list[float] = []
        self.port_prices: list[np.ndarray] = []  # for leaving and entering, barred or not
        self.slot_duals = self.pricing.no_duals()
        ports = np.zeros(len(graph.arrays.ports))
        costs = graph.arrays.links["cost"].astype(float)
        self.prices = self.pricing.prices(costs, ports, ports, self.pricing.no_duals())
        self.add((graph.idle_arc(port),) for port in self._flow.whole_ports)

    def add(self, bundles: Iterable[Bundle]) -> int:
        """Each with the labels that are best at the present prices. Returns how many are new."""
        start = len(self.columns)
        for arcs in bundles:
            labels = tuple(self.pricing.labels(self.prices, arc) for arc in arcs)
            if (arcs, labels) not in self._known:
                self._known.add((arcs, labels))
                self._add_column(arcs, labels)
        self._apply_limits(self.columns[start:], 0, len(self._limit_rows))
        return len(self.columns) - start

    def solve(self, seconds: float, after_fixing: bool = False) -> bool:
        """False if there is no solution, or no time."""
        self._add_limit_rows()
        parameters = pywraplp.MPSolverParameters()
        algorithm = parameters.DUAL if after_fixing else parameters.PRIMAL
        parameters.SetIntegerParam(parameters.LP_ALGORITHM, algorithm)
        parameters.SetIntegerParam(parameters.PRESOLVE, parameters.PRESOLVE_OFF)
        self._solver.SetTimeLimit(max(1, int(1000 * seconds)))
        if seconds <= 0 or self._solver.Solve(parameters) != pywraplp.Solver.OPTIMAL:
            return False
        self.cost = self._objective.Value()
        values = ((column, column.variable.solution_value()) for column in self.columns)
        self.used = [(column, value) for column, value in values if value > _USED]
        activities = self._solver.ComputeConstraintActivities() if self._counted else []
        self.counts = [activities[row.index()] for row in self._limit_rows[: len(self._counted)]]
        self._read_prices()
        return True

    @property
    def true_cost(self) -> float:
        """Without rewards."""
        return sum(column.cost * value for column, value in self.used)

    def flows(self) -> defaultdict[Side, float]:
        found: defaultdict[Side, float] = defaultdict(float)
        for column, value in self.used:
            for arc in column.arcs:
                found[Side(arc.in_port, True)] += value
                found[Side(arc.out_port, False)] += value
        return found

    def count_prices(self, links: np.ndarray) -> np.ndarray:
        """The part of these links' prices that comes from a fixed number of vehicles."""
        duals = zip(self._counted, self._count_duals, strict=True)
        return -sum((dual * count.amounts_of(links) for count, dual in duals), np.zeros(len(links)))

    def start_again(self, arcs: Iterable[Arc]) -> None:
        """Take back all that branching and diving have settled, and add some arcs."""
        self._barred.clear()
        self.set_counts(())
        for column in self.columns:
            column.variable.SetUb(math.inf)
            self.reward(column, 0)
        self.add((arc,) for arc in arcs)

    def interrupt(self) -> None:
        self._solver.InterruptSolve()

    def reward(self, column: Column, amount: float) -> None:
        self._objective.SetCoefficient(column.variable, column.cost - amount)

    def bar(self, column: Column) -> None:
        """An idle one only loses its reward, since the programme always needs it as a way out."""
        self.reward(column, 0)
        if not self._graph.arrays.links["idle"][column.arcs[0].link]:
            column.variable.SetUb(0)

    def bar_sides(self, sides: Iterable[Side]) -> set[Side]:
        """Returns those that were open."""
        new = set(sides) - self._barred
        self._barred |= new
        for column in (each for side in new for each in self._at[side]):
            column.variable.SetUb(0)
        return new

    def open_sides(self, sides: set[Side]) -> None:
        self._barred -= sides
        for column in (each for side in sides for each in self._at[side]):
            own = (
                Side(port, enters)
                for a in column.arcs
                for port, enters in ((a.in_port, True), (a.out_port, False))
            )
            if self._barred.isdisjoint(own):
                column.variable.SetUb(math.inf)

    def set_counts(self, ranges: Iterable[tuple[int, float, float]]) -> None:
        """A least number can always be reached, by paying for vehicles that stand idle."""
        least, most = [0.0] * len(self._counted), [math.inf] * len(self._counted)
        for index, low, high in ranges:
            least[index], most[index] = max(low, least[index]), min(high, most[index])
        for index, idle in enumerate(self._idle_vehicles):
            self._limit_rows[index].SetBounds(least[index], most[index])
            idle.SetUb(least[index])

    def tighten(self) -> bool:
        """Add the rows for labels that the last solution breaks."""
        balance: defaultdict[tuple[int, int], float] = defaultdict(float)
        for column, value in self.used:
            for slot, label, sign in column.flows:
                balance[slot, label] += sign * value
        broken = [
            key for key, off in balance.items() if abs(off) > 1e-4 and key not in self._label_rows
        ]
        for key in broken:
            row = self._label_rows[key] = self._solver.Constraint(0, 0)
            for sign in 1, -1:
                row.SetCoefficient(self._spare.pop() if self._spare else self._relabelling(), sign)
            for column, sign in self._through[key]:
                row.SetCoefficient(column.variable, sign)
        return bool(broken)

    def _relabelling(self) -> pywraplp.Variable:
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._objective.SetCoefficient(variable, self._relabelling_cost)
        return variable

    def limit_the_solution(self) -> bool:
        pairs = [(arc.link, value) for column, value in self.used for arc in column.arcs]
        return self._graph.add_broken_limits(*map(np.array, zip(*pairs, strict=True)))

    def _add_column(self, arcs: Bundle, labels: Sequence[Labels]) -> None:
        _, ports, _, _, _, links, _ = self._graph.arrays
        entries, flows, cost = Counter[int](), Counter[tuple[int, int]](), 0.0
        for arc, own in zip(arcs, labels, strict=True):
            for row, coefficient in self._flow.of(arc):
                entries[row] += coefficient
            cost += links["cost"][arc.link]
            if not links["idle"][arc.link]:
                cost += ports["cost"][arc.in_port]
                cost += ports["irregular_cost"][arc.out_port] if len(arcs) == 1 else 0
            cost += own.cost
            for slot, label, sign in own.flows:
                flows[slot, label] += sign
        variable = self._solver.NumVar(0, self._solver.infinity(), "")
        self._objective.SetCoefficient(variable, cost := float(cost))
        for row, coefficient in entries.items():
            self._rows[row].SetCoefficient(variable, coefficient)
        column = Column(arcs, cost, [(*key, sign) for key, sign in flows.items() if sign], variable)
        for slot, label, sign in column.flows:
            self._through[slot, label].append((column, sign))
            if row_of_label := self._label_rows.get((slot, label)):
                row_of_label.SetCoefficient(variable, sign)
        for arc in () if links["idle"][arcs[0].link] else arcs:
            self._at[Side(arc.in_port, True)].append(column)
            self._at[Side(arc.out_port, False)].append(column)
        self.columns.append(column)

    @property
    def _limits(self) -> list[Limit]:
        return [*self._counted, *self._graph.limits]

    def _add_limit_rows(self) -> None:
        start = len(self._limit_rows)
        for limit in self._limits[start:]:
            self._limit_rows.append(self._solver.Constraint(-self._solver.infinity(), limit.most))
        self._apply_limits(self.columns, start, len(self._limit_rows))

    def _apply_limits(self, columns: Sequence[Column], start: int, end: int) -> None:
        if start == end or not columns:
            return
        links = np.array([arc.link for column in columns for arc in column.arcs])
        firsts = np.cumsum([0, *(len(column.arcs) for column in columns[:-1])])
        for limit, row in zip(self._limits[start:end], self._limit_rows[start:end], strict=True):
            amounts = np.add.reduceat(limit.amounts_of(links).astype(float), firsts)
            for index in np.flatnonzero(amounts).tolist():
                row.SetCoefficient(columns[index].variable, amounts[index])

    def _read_prices(self) -> None:
        duals = np.array([row.dual_value() for row in self._rows])
        links = self._graph.arrays.links["cost"].astype(float)
        for limit, row in zip(self._limits, self._limit_rows, strict=False):
            if dual := row.dual_value():
                links[limit.links] -= dual * limit.amounts
        slots = self.slot_duals = self.pricing.no_duals()
        self._count_duals = [row.dual_value() for row in self._limit_rows[: len(self._counted)]]
        for key, row in self._label_rows.items():
            slots[key] = row.dual_value()
        by_side = self._flow.port_prices(duals)
        self.port_prices = [each.copy() for each in by_side]
        for port, enters in self._barred:
            by_side[enters][port] = math.inf
        self.prices = self.pricing.prices(links, *by_side, slots)

    def arcs(self) -> list[Arc]:
        """Of a solution in whole numbers."""
        return [arc for column, value in self.used if value > 0.5 for arc in column.arcs]
