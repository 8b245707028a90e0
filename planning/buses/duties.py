"""The fewest buses that can work all journeys, and among those the least empty driving.

It is a min-cost flow in time and space. A bus that has arrived flows to the first departure that
it can reach at some station, and waits there from one departure to the next.
"""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from planning.buses.journeys import Journey
from planning.railway.network import Network
from planning.railway.roads import LAYOVER_S, LONGEST_DRIVE_S


def buses_for(network: Network, journeys: Sequence[Journey]) -> list[int]:
    """The bus of each journey, counted from 1. The journeys are in the order of departure."""
    ready = _buses_ready(network, journeys)
    waiting: defaultdict[str, deque[int]] = defaultdict(deque)
    buses: list[int] = []
    used = 0
    for n, journey in enumerate(journeys):
        here = waiting[journey.way.stops[0]]
        here.extend(buses[earlier] for earlier in ready[n])
        used += not here
        buses.append(here.popleft() if here else used)
    return buses


def _buses_ready(network: Network, journeys: Sequence[Journey]) -> defaultdict[int, list[int]]:
    """For each journey, the earlier ones whose buses join the queue at its station before it."""
    count, flow = len(journeys), SimpleMinCostFlow()
    garage = 2 * count  # departures are the nodes from 0, and arrivals those from `count`
    leaving = defaultdict(list)
    for n, journey in enumerate(journeys):
        leaving[journey.way.stops[0]].append(n)
        flow.set_node_supply(n, -1)
        flow.set_node_supply(count + n, 1)
        flow.add_arc_with_capacity_and_unit_cost(count + n, garage, 1, 0)
    bus_cost = count * LONGEST_DRIVE_S + 1  # more than all empty driving
    for own in leaving.values():
        flow.add_arc_with_capacity_and_unit_cost(garage, own[0], count, bus_cost)
        for n, following in pairwise(own):
            flow.add_arc_with_capacity_and_unit_cost(n, following, count, 0)
    starts_s = {station: [journeys[n].start_s for n in own] for station, own in leaving.items()}
    drives = _drives(network, {journey.way.stops[-1] for journey in journeys}, set(leaving))
    links = {}
    for n, journey in enumerate(journeys):
        free_s = journey.end_s + LAYOVER_S
        for station, drive_s in drives[journey.way.stops[-1]]:
            position = bisect_left(starts_s[station], free_s + drive_s)
            if position < len(leaving[station]):
                reached = leaving[station][position]
                arc = flow.add_arc_with_capacity_and_unit_cost(count + n, reached, 1, drive_s)
                links[arc] = n, reached
    status = flow.solve()
    assert status == flow.OPTIMAL, "a new bus for each journey is always a solution"
    ready = defaultdict(list)
    for arc, (n, reached) in links.items():
        if flow.flow(arc):
            ready[reached].append(n)
    return ready


def _drives(network: Network, ends: set[str], starts: set[str]) -> dict[str, list[tuple[str, int]]]:
    """From each end, the starts within one driver's reach, and the time to each."""
    roads: nx.Graph[str] = nx.Graph()
    roads.add_weighted_edges_from((*each.place, each.by_road_s) for each in network.sections)
    found = {}
    for end in ends:
        times_s = nx.single_source_dijkstra_path_length(roads, end, LONGEST_DRIVE_S)
        found[end] = [(start, int(times_s[start])) for start in sorted(starts & times_s.keys())]
    return found
