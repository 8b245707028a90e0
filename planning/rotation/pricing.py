"""Find the hyperarcs that would lower the linear programme's cost, and with them a bound."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.rotation.hypergraph import OPEN, Arc, Hypergraph, Records
from planning.rotation.kernels.pricing import PRICED, Floats, Prices, price_arcs

TOLERANCE = 1e-3
_OTHER_VEHICLE = 1e9  # the cost of a template in a slot whose vehicle belongs to another

# One arc, or one for each day where a connection is regular.
Bundle = tuple[Arc, ...]


class Labels(NamedTuple):
    cost: float
    flows: tuple[tuple[int, int, int], ...]  # a slot, a label, and 1 into it or -1 out of it


class Offer(NamedTuple):
    bundles: list[Bundle]
    gain: float  # the most that all arcs together could lower the cost


class Pricing:
    def __init__(self, graph: Hypergraph) -> None:
        self._graph, self._arrays = graph, graph.arrays
        slots = graph.arrays.slots
        templates = np.arange(graph.arrays.fleets["templates"].max() * graph.has_templates)
        owned = (slots["owners"][:, :, None] == templates).any(axis=1)
        self.foreign_costs: Floats = np.where(owned, 0.0, slots["foreign_cost"][:, None])
        known = slots["template"][:, None]
        self.foreign_costs[(known >= 0) & (known != templates)] = _OTHER_VEHICLE
        self.backward = len(templates)
        self._pairs = np.flatnonzero(graph.regularity.group.ravel() >= 0)
        self._groups = graph.regularity.group.ravel()[self._pairs]

    def prices(self, links: Floats, leaving: Floats, entering: Floats, slots: Floats) -> Prices:
        """`slots` are the duals that keep each label's flow through each slot."""
        _, ports, gates, *_ = self._arrays
        templates, backward = np.ascontiguousarray(slots[:, :-1]), slots[:, -1].copy()
        by_slot = templates, self.foreign_costs - templates
        least = []
        for own, per_slot, facing in zip(
            (leaving, entering + ports["cost"]), by_slot, (backward, -backward), strict=True
        ):
            own, lowest = own.copy(), np.minimum(0, facing)
            lowest += per_slot.min(axis=1) if self._graph.has_templates else 0
            for unit in range(gates["units"].max()):
                has = (ports["slot"] != OPEN) & (gates["units"][ports["gate"]] > unit)
                own[has] += lowest[ports["slot"][has] + unit]
            least.append(np.minimum.reduceat(own, gates["ports"][:, 0]))
        return Prices(
            links,
            leaving,
            entering,
            *by_slot,
            backward[: None if self._graph.has_orientation else 0],
            *least,
        )

    def no_duals(self) -> Floats:
        """By slot and label. The labels are the templates, and then `backward`."""
        return np.zeros((len(self.foreign_costs), self.backward + 1))

    def offer(self, prices: Prices, below: float = -TOLERANCE) -> Offer:
        graph, regularity = self._graph, self._graph.regularity
        best_from = _unpriced(len(self._arrays.ports))
        best_into = _unpriced(len(self._arrays.ports))
        between = _unpriced(regularity.group.size)
        # A link that is dear by itself may still be part of a cheap regular connection.
        reach = below + regularity.cost * int(regularity.sizes.max(initial=0))
        price_arcs(
            self._arrays, prices, reach, best_from, best_into, between, graph.tasks, _unpriced(0)
        )
        best = np.concatenate([best_from, best_into])
        bundles: list[Bundle] = [(Arc(*arc),) for _, *arc in best[best["price"] < below].tolist()]
        to_open = self._arrays.ports["task"][best_from["in_port"]] == OPEN
        gain = self._most_gain(best_into["price"]) + self._most_gain(
            np.where(to_open, best_from["price"], 0)
        )
        if regularity.cost:
            regular, regular_gain = self._regular(between[self._pairs], below)
            bundles, gain = bundles + regular, gain + regular_gain
        return Offer(list(dict.fromkeys(bundles)), gain)

    def all_below(self, prices: Prices, below: float, most: int) -> Records | None:
        """None if there are more."""
        ports, found = len(self._arrays.ports), _unpriced(most)
        scratch = _unpriced(ports), _unpriced(ports), _unpriced(0)
        count = price_arcs(self._arrays, prices, below, *scratch, 0, found)
        return found[:count] if count <= most else None

    def labels(self, prices: Prices, arc: Arc) -> Labels:
        """The best template and orientation for each of its vehicles."""
        graph = self._graph
        link = self._arrays.links[arc.link]
        port = self._arrays.ports[arc.in_port]
        flows: list[tuple[int, int, int]] = []
        cost, has_labels = 0.0, graph.has_templates or graph.has_orientation
        for leaves, enters, fleet in graph.units(arc) if has_labels and not link["idle"] else ():
            if graph.has_templates:
                own = slice(*self._arrays.fleets["templates"][fleet])
                costs = prices.leaving_slot[leaves, own] + prices.entering_slot[enters, own]
                template = int(own.start + costs.argmin())
                flows += [(leaves, template, -1), (enters, template, 1)]
                cost += self.foreign_costs[enters, template]
            if self._arrays.fleets["oriented"][fleet]:
                facing = port["facing_costs"][enters - port["slot"]].tolist()
                flips = int(link["flips"])
                # Ways round in which it enters; it leaves the other way round if the link flips it.
                way = min(
                    (0, 1),
                    key=lambda n: (
                        facing[n]
                        - n * prices.backward[enters]
                        + (n ^ flips) * prices.backward[leaves]
                    ),
                )
                flows += [(leaves, self.backward, -1)] * (way ^ flips) + [
                    (enters, self.backward, 1)
                ] * way
                cost += facing[way]
        return Labels(cost, tuple(each for each in flows if each[0] != OPEN))

    def _most_gain(self, by_port: Floats) -> float:
        """No slot is entered more than once, or left."""
        slots, least = self._arrays.ports["slot"], np.zeros(len(self._arrays.slots))
        np.minimum.at(least, slots, by_port)
        return float(-least[:-1].sum())

    def _regular(self, by_pair: Records, below: float) -> tuple[list[Bundle], float]:
        regularity = self._graph.regularity
        totals = np.bincount(
            self._groups, by_pair["price"] - regularity.cost, len(regularity.sizes)
        )
        best_of_train: dict[int, tuple[float, Bundle]] = {}
        wanted: NDArray[np.bool_] = totals[self._groups] < below
        members: dict[int, list[Arc]] = {}
        for group, (_, *arc) in zip(
            self._groups[wanted].tolist(), by_pair[wanted].tolist(), strict=True
        ):
            members.setdefault(group, []).append(Arc(*arc))
        for group, arcs in members.items():
            first = int(self._arrays.ports["task"][arcs[0].out_port])
            best_of_train[first] = min(
                best_of_train.get(first, (np.inf, ())), (totals[group], tuple(arcs))
            )
        gain = -sum(min(0.0, total) for total, _ in best_of_train.values())
        return [bundle for _, bundle in best_of_train.values()], gain


def _unpriced(count: int) -> Records:
    records = np.zeros(count, PRICED)
    records["price"] = np.inf
    return records
