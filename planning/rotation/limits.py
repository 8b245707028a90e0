"""The rules that span many links: fleet sizes, depot capacities, and maintenance in sum."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from planning.railway.rostering import WEEK_S, Role, RotationProblem
from planning.railway.standing import fullest
from planning.rotation import hypergraph as hg
from planning.rotation.hypergraph import OPEN
from planning.rotation.journeys import NEVER_S, Numbers
from planning.rotation.linking import NO_JOURNEY

_ADDED_AT_ONCE = 3  # moments for each depot


def fleet_limits(problem: RotationProblem, arrays: hg.Arrays) -> Iterator[hg.Limit]:
    links, gates = arrays.links, arrays.gates
    metres = np.array([task.metres for task in problem.tasks])
    for number, fleet in enumerate(problem.fleets):
        units = (gates["fleets"] == number).sum(axis=1).astype(np.int8)[links["out_gate"]]
        if fleet.size is not None:
            own = np.flatnonzero(units * links["vehicles"])
            yield hg.Limit(fleet.size, own, units[own] * links["vehicles"][own].astype(np.int8))
        if problem.cyclic and fleet.needs_maintenance:
            # Each maintenance allows so much distance and time, and all of it must be paid for.
            own = np.flatnonzero(units * ~links["idle"])
            link = links[own]
            worn = (
                metres[gates["task"][link["out_gate"]]] + link["before_m"] + link["after_m"],
                link["before_s"] + link["after_s"],
            )
            for wear, most in zip(worn, (fleet.most_metres, fleet.most_seconds), strict=True):
                if most < np.inf:
                    yield hg.Limit(
                        0, own, units[own] * (wear / most - link["maintains"]), implied=True
                    )


def vehicle_counts(problem: RotationProblem, arrays: hg.Arrays) -> Iterator[hg.Count]:
    """Of all fleets together, and then of each."""
    links, fleets = arrays.links, list(enumerate(problem.fleets))
    for counted in [fleets, *([each] for each in fleets if len(fleets) > 1)]:
        units = np.isin(arrays.gates["fleets"], [number for number, _ in counted]).sum(axis=1)
        vehicles = units.astype(np.int8)[links["out_gate"]] * links["vehicles"].astype(np.int8)
        own = np.flatnonzero(vehicles)
        yield hg.Count(
            hg.Limit(0, own, vehicles[own]), min(fleet.vehicle_cost for _, fleet in counted)
        )


class Capacities:
    """A limit is made for a depot and a moment only once a solution overfills it then."""

    def __init__(
        self,
        problem: RotationProblem,
        arrays: hg.Arrays,
        times: hg.Records,
        vias: NDArray[np.int16],
        number: dict[str, int],
    ) -> None:
        self._problem, self._arrays, self._times, self._vias = problem, arrays, times, vias
        was = fullest(problem.reference) if problem.reference else {}
        self._room = {
            number[depot.station]: max(depot.capacity, was.get(depot.station, 0))
            for depot in problem.network.depots
            if depot.capacity is not None
        }
        # The last entry is for the open gates.
        rows = [
            (number[t.origin], number[t.destination], t.end_s, t.role is Role.TRIP)
            for t in problem.tasks
        ]
        self._origin, self._destination, self._end_s, self._is_trip = np.array(
            [*rows, (-1, -1, 0, 0)]
        ).T
        self._made: set[tuple[int, int]] = set()

    def broken(self, links: Numbers, used: NDArray[np.float64]) -> list[hg.Limit]:
        stations, from_s, until_s, units = self._stands(links)
        found = []
        for station, room in self._room.items():
            here = stations == station
            moments = np.unique(from_s[here] % WEEK_S if self._problem.cyclic else from_s[here])
            present = (
                self._present(from_s[here], until_s[here], moments[:, None])
                @ np.broadcast_to(units * used, here.shape)[here]
            )
            fullest_first = [
                int(moments[n]) for n in np.argsort(-present) if present[n] > room + 1e-4
            ]
            for moment in [each for each in fullest_first if (station, each) not in self._made][
                :_ADDED_AT_ONCE
            ]:
                self._made.add((station, moment))
                found.append(self._limit(station, moment, room))
        return found

    def _limit(self, station: int, moment_s: int, room: int) -> hg.Limit:
        links, tasks = self._arrays.links, self._arrays.gates["task"]
        near = (self._destination[tasks] == station)[links["out_gate"]] | (
            self._origin[tasks] == station
        )[links["in_gate"]]
        own = np.flatnonzero(near | (self._vias == station))
        stations, from_s, until_s, units = self._stands(own)
        amounts = (
            units * self._present(from_s, until_s, np.array(moment_s)) * (stations == station)
        ).sum(axis=0)
        return hg.Limit(room, own[amounts > 0], amounts[amounts > 0].astype(np.int8))

    def _present(self, from_s: Numbers, until_s: Numbers, moment_s: Numbers) -> Numbers:
        if self._problem.cyclic:
            return (moment_s - from_s) // WEEK_S - (moment_s - until_s) // WEEK_S
        return ((from_s <= moment_s) & (moment_s < until_s)).astype(np.int64)

    def _stands(self, chosen: Numbers) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """Each link's three stays: after the arrival, on its errand, and before it leaves."""
        links, times, gates = self._arrays.links[chosen], self._times[chosen], self._arrays.gates
        first, second = gates["task"][links["out_gate"]], gates["task"][links["in_gate"]]
        stations = np.stack([self._destination[first], self._vias[chosen], self._origin[second]])
        from_s = np.stack([self._end_s[first], times["reaches_s"], times["arrives_s"]])
        until_s = np.stack([times["leaves_s"], times["goes_on_s"], times["until_s"]]).astype(
            np.int64
        )
        stations[1] = np.where(stations[1] < 0, stations[0], stations[1])
        stations[:, times["errand"] == NO_JOURNEY] = -1
        is_left = (second == OPEN) & (self._is_trip[first] > 0)
        stations[0, is_left], until_s[0, is_left] = self._destination[first[is_left]], NEVER_S
        return stations, from_s, until_s, gates["units"][links["out_gate"]]
