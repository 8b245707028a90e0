"""Mend and improve a solution by exchanges, at its true cost.

The linear programme knows maintenance only in sum, so this is where vehicles get to a workshop in
time. Broken rules cost a penalty, which rises until none is left.
"""

from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph
from planning.rotation.kernels.chains import ARC, PLACE, Chains, count_arc, judge_all
from planning.rotation.kernels.exchanges import NONE, Workspace, run_bursts, seed_exchanges
from planning.rotation.kernels.pricing import Floats, Prices
from planning.rotation.orienting import oriented

_LIKELY_LINKS, _SPARE_ARCS = 40, 8
_BURSTS, _MOVES = 40, 600
_PATIENCE = 3  # rounds without a gain, before the penalty rises


class Solution:
    def __init__(self, graph: Hypergraph, arcs: Sequence[Arc], may_turn: bool = False) -> None:
        arcs, ways = oriented(graph, arcs, may_turn)
        self._graph, arrays, regularity = graph, graph.arrays, graph.regularity
        gates, links = arrays.gates, arrays.links
        # A link from outside to outside can be exchanged for a further vehicle's two ends.
        spare = [
            Arc(link, *[int(gates["ports"][gate, 0])] * 2)
            for gate in np.flatnonzero(gates["task"] == OPEN)
            for link in range(*arrays.links_from[gate : gate + 2])[-1:]
            if links["in_gate"][link] == gate
        ]
        limits = [limit for limit in graph.limits if not limit.implied]
        amounts = np.zeros((len(links), len(limits)), np.int8)
        for column, limit in enumerate(limits):
            amounts[limit.links, column] = limit.amounts
        places = np.zeros(len(arrays.slots), PLACE)
        places["arc_in"] = places["arc_out"] = OPEN
        self.chains = Chains(
            np.array([*arcs, *spare * _SPARE_ARCS], ARC),
            places,
            ways,
            amounts,
            np.array([limit.most for limit in limits], np.int64),
            regularity.group,
            regularity.sizes.copy(),
            regularity.sizes * regularity.cost,
            np.zeros(arrays.fleets["templates"].max(), np.int64),
            np.ones(1, np.int64),
            np.zeros(1),
        )
        for index in range(len(self.chains.arcs)):
            count_arc(arrays, self.chains, index, 1)

    @property
    def arcs(self) -> list[Arc]:
        tasks = self._graph.arrays.ports["task"].tolist()
        found = (Arc(*arc) for arc in self.chains.arcs.tolist())
        return [arc for arc in found if {tasks[arc.out_port], tasks[arc.in_port]} != {OPEN}]

    def judge(self) -> tuple[int, Floats]:
        """Its cost, and for each arc how far it is from keeping the rules."""
        (_, ports, *_, links, _), chains = self._graph.arrays, self.chains
        own = links[chains.arcs["link"]]
        faults = (chains.amounts[chains.arcs["link"]][:, chains.room < 0] > 0).sum(axis=1) * 1.0
        cost = judge_all(self._graph.arrays, chains, faults) + own["cost"].sum()
        extras = (
            ports["cost"][chains.arcs["in_port"]] + ports["irregular_cost"][chains.arcs["out_port"]]
        )
        cost += extras[~own["idle"]].sum() - chains.bonus[chains.missing == 0].sum()
        return round(cost), faults

    def without_faults(self) -> "Solution":
        """The last resort: leave uncovered all that hangs together with a broken rule."""
        graph, solution = self._graph, self
        tasks = graph.arrays.ports["task"].tolist()
        while (faults := solution.judge()[1]).any():
            joined: nx.Graph[int] = nx.Graph()
            joined.add_edges_from(
                (tasks[arc.out_port], tasks[arc.in_port]) for arc in solution.arcs
            )
            worst = solution.chains.arcs[faults.argmax()]
            joined.remove_nodes_from([OPEN])
            lost = nx.node_connected_component(
                joined, max(tasks[worst["out_port"]], tasks[worst["in_port"]])
            )
            kept = [a for a in solution.arcs if not {tasks[a.out_port], tasks[a.in_port]} & lost]
            solution = Solution(
                graph, [*kept, *(graph.idle_arc(graph.usual_ports[t]) for t in lost)]
            )
        return solution


class Improvement:
    """`scale` is about the cost of one change that a planner would notice."""

    def __init__(self, graph: Hypergraph, prices: Prices | None, scale: float, seed: int) -> None:
        self._graph, self._scale, self._random = graph, scale, np.random.default_rng(seed)
        self._likely = _likely_links(graph, prices)
        self._highest_penalty = 4.0 * graph.arrays.links["cost"].max()
        seed_exchanges(seed)

    def run(self, arcs: Sequence[Arc], goes_on: Callable[[], bool], patience: int) -> Solution:
        """Until it keeps all rules, and `patience` rounds in a row have gained nothing."""
        graph, solution = self._graph, Solution(self._graph, arcs, may_turn=True)
        chains, count = solution.chains, len(solution.chains.arcs)
        original = np.zeros(count, ARC)
        original["link"] = NONE
        space = Workspace(
            self._likely,
            np.zeros(3, np.int64),
            np.zeros(3, ARC),
            np.zeros(3, ARC),
            original,
            chains.ways.copy(),
            np.zeros(count + 1, np.int64),
            np.zeros(count, np.bool_),
            np.array([graph.has_maintenance, graph.has_templates, graph.has_orientation]),
        )
        faults, idle_rounds = solution.judge()[1], 0
        chains.penalty[0] = 2 * self._scale if faults.any() else self._highest_penalty
        while goes_on() and idle_rounds < max(patience, 2 * _PATIENCE * bool(faults.any())):
            uncovered = graph.arrays.links["idle"][chains.arcs["link"]]
            urgent = np.flatnonzero(faults if faults.any() else uncovered)
            seeds = self._random.integers(count, size=_BURSTS)
            if len(urgent):
                share = _BURSTS * 3 // 4 if faults.any() else _BURSTS // 8
                seeds[:share] = self._random.choice(urgent, share)
            heat = self._scale * np.exp(self._random.uniform(-3.5, 0.3, _BURSTS))
            # A rule that is hard to mend may need a way through much dearer solutions.
            heat[: _BURSTS // 4 * faults.any()] *= max(1, chains.penalty[0] / self._scale / 8)
            gain = run_bursts(graph.arrays, chains, space, seeds, heat, _MOVES)
            idle_rounds, faults = 0 if gain > 0.5 else idle_rounds + 1, solution.judge()[1]
            if not faults.any():
                chains.penalty[0] = self._highest_penalty
            elif idle_rounds >= _PATIENCE and chains.penalty[0] < self._highest_penalty:
                chains.penalty[0], idle_rounds = 2 * chains.penalty[0], 0
        return solution


def _likely_links(graph: Hypergraph, prices: Prices | None) -> np.ndarray:
    """For each gate the cheapest, and of equals those to the tasks that start soonest."""
    links, starts = graph.arrays.links, graph.arrays.links_from
    costs = links["cost"] + links["before_s"] / 3600
    if prices:
        costs = prices.links + prices.least_entering[links["in_gate"]] + links["before_s"] / 3600
    likely = np.full((len(starts) - 1, _LIKELY_LINKS), NONE, np.int64)
    for gate, own in enumerate(np.split(np.arange(len(links)), starts[1:-1])):
        if len(own):
            soonest = own[
                np.argsort(links["before_s"][own] + links["after_s"][own] + links["cost"][own])
            ]
            cheapest = own[np.argsort(costs[own])]
            half = _LIKELY_LINKS // 2
            likely[gate] = np.concatenate(
                [np.resize(cheapest[:half], half), np.resize(soonest[:half], half)]
            )
    return likely
