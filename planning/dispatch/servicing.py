"""How long a train must stand at terminals, to be handled, fuelled and inspected."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from planning.errors import require
from planning.railway.network import Network
from planning.railway.timetable import Trip


def service_times_s(network: Network, trip: Trip, fresh: bool) -> dict[int, int]:
    """By call. All is done at once, so the longest counts."""
    terminals = {
        n: network.terminal[s]
        for n, s in enumerate(trip.stations[1:-1], 1)
        if s in network.terminal
    }
    dwell_s = [call.departure_s - call.arrival_s for call in trip.calls]
    found = {
        n: each.handling_s if fresh else min(each.handling_s, dwell_s[n])
        for n, each in terminals.items()
    }
    own = network.train_class[trip.train_class]
    for name, most_km in ("fuelling", own.fuel_km), ("inspection", own.inspection_km):
        if most_km:
            km = list(
                accumulate(
                    (network.section[run].length_km for run in pairwise(trip.stations)), initial=0.0
                )
            )
            needs = {
                n: s
                for n, each in terminals.items()
                if (s := getattr(each, f"{name}_s")) is not None
            }
            stops = _fewest_stops({n: s for n, s in needs.items() if s <= dwell_s[n]}, km, most_km)
            if stops is None and fresh:
                stops = _fewest_stops(needs, km, most_km)
                require(
                    stops is not None, f"trip {trip.label} finds no {name} within {most_km:,g} km"
                )
            found |= {n: max(found[n], needs[n]) for n in stops or ()}
    return found


def _fewest_stops(
    possible: Mapping[int, int], km: Sequence[float], most_km: float
) -> list[int] | None:
    """Each as late as it can be."""
    stops = [0]
    while km[-1] - km[stops[-1]] > most_km + 1e-6:
        stops.append(
            max((n for n in possible if km[n] - km[stops[-1]] <= most_km + 1e-6), default=0)
        )
        if stops[-1] <= stops[-2]:
            return None
    return stops[1:]
