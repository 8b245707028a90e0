"""The objective `velocity`: the average speed that waiting costs a train."""

from itertools import pairwise

from planning.railway.network import Network
from planning.railway.stays import Train
from planning.railway.timetable import Trip


def running_s(trip: Trip) -> int:
    return max(1, trip.end_s - trip.start_s)


def speed_m_per_h(network: Network, trip: Trip) -> int:
    """As timetabled."""
    km = sum(network.section[run].length_km for run in pairwise(trip.stations))
    return round(km * 1000 * 3600 / running_s(trip))


def measured_call(train: Train, horizon_s: int | None) -> int | None:
    """Its last, or its last stop within the horizon. From there it is taken to run unimpeded."""
    calls = train.trip.calls
    within = (
        n
        for n in train.trip.essential_calls
        if horizon_s is None or calls[n].departure_s + train.offset_s <= horizon_s
    )
    return max(within, default=None)
