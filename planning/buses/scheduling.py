"""Plan the replacement buses of a plan whose trains are settled."""

from collections import defaultdict
from dataclasses import replace

from planning.buses.boards import Boards, within
from planning.buses.duties import buses_for
from planning.buses.gaps import gaps_of
from planning.buses.journeys import Journey, journeys_for
from planning.buses.needs import Need, Needs
from planning.buses.services import duties_of
from planning.railway.day import ServiceDay
from planning.railway.plan import BusCall, BusTrip, Plan, Replaced, TrainKey
from planning.railway.roads import CHANGE_S, LONGEST_WAIT_S

_LONGEST_CONNECTION_S = 2 * 3600


def with_buses(day: ServiceDay, plan: Plan) -> Plan:
    """The plan with the buses that its trains leave a need for, in place of any that it has."""
    if not (gaps := gaps_of(day, plan)):
        return replace(plan, buses=())
    boards = Boards(day, plan, {station for gap in gaps for station in gap.stations})
    journeys = journeys_for(Needs(day, plan, gaps, boards))
    buses = buses_for(day.railway.network, journeys) if journeys else []
    trips = (
        BusTrip(f"B{n}", str(bus), _calls(day, boards, journey), _replaced(journey))
        for n, (journey, bus) in enumerate(zip(journeys, buses, strict=True), 1)
    )
    return replace(plan, buses=tuple(trips))


def bus_summary(plan: Plan) -> dict[str, object]:
    """For summary.json. Where buses were not planned, the figures are not known."""
    if plan.buses is None:
        return {"buses_needed": None, "bus_trips": None}
    return {"buses_needed": len(duties_of(plan)), "bus_trips": len(plan.buses)}


def _replaced(journey: Journey) -> tuple[Replaced, ...]:
    stops = journey.way.stops
    return tuple(
        dict.fromkeys(
            Replaced(ride.need.train.key, stops[ride.boards], stops[ride.alights])
            for ride in journey.rides
        )
    )


def _calls(day: ServiceDay, boards: Boards, journey: Journey) -> tuple[BusCall, ...]:
    times_s = [journey.start_s + reached_s for reached_s in journey.way.reached_s]
    feeding: defaultdict[int, set[TrainKey]] = defaultdict(set)
    met: defaultdict[int, set[TrainKey]] = defaultdict(set)
    for ride in journey.rides:
        if ride.need.feeder:
            feeding[ride.boards].add(ride.need.feeder.train)
        if onward := _onward(day, boards, ride.need, times_s[ride.alights] + CHANGE_S):
            met[ride.alights].add(onward)
    return tuple(
        BusCall(stop, time_s, time_s, tuple(sorted(feeding[n])), tuple(sorted(met[n])))
        for n, (stop, time_s) in enumerate(zip(journey.way.stops, times_s, strict=True))
    )


def _onward(day: ServiceDay, boards: Boards, need: Need, ready_s: int) -> TrainKey | None:
    """The train that the bus is timed for; else the next of its line, or of any that way."""
    if need.onward and need.onward.time_s >= ready_s and not need.feeder:
        return need.onward.train
    leaving = boards.departures[need.way.stops[-1], need.towards]
    soon = (event.train for event in within(leaving, ready_s, LONGEST_WAIT_S))
    own_line = (key for key in soon if day.trains[key].trip.line == need.train.trip.line)
    others = (event.train for event in within(leaving, ready_s, _LONGEST_CONNECTION_S))
    return next(own_line, None) or next(others, None)
