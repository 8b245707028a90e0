"""Plans with cut trains, made directly. A train takes 3 minutes to a station, and a bus 6."""

from dataclasses import replace

from planning.buses.scheduling import with_buses
from planning.conflicts.buses import bus_conflicts
from planning.railway.plan import Visit
from planning.wording import time_of_day
from tests.planning.random_railways import ONE_DAY
from tests.planning.recovery.metros import metro_day
from tests.railways import key, line, trip


def town(stations="ABCDE", length_km=2):
    network = line(stations)
    sections = tuple(replace(each, length_km=length_km) for each in network.sections)
    return replace(network, sections=sections)


def train(name, stations, start, passes="", **details):
    """It has a deadline where it passes, so that it may be cut there under any rules."""
    made = trip(name, stations, start, 180, 0, calendar=ONE_DAY.id, **details)
    calls = (
        call._replace(stops=False, due_s=call.departure_s) if call.station in passes else call
        for call in made.calls
    )
    return replace(made, calls=tuple(calls))


def day_with(*trips, network=None, closures=()):
    return metro_day(network or town(), trips, closures)


def part(visits, late_s=0):
    own = [
        each._replace(arrival_s=each.arrival_s + late_s, departure_s=each.departure_s + late_s)
        for each in visits
    ]
    return (
        own[0]._replace(arrival_s=own[0].departure_s),
        *own[1:-1],
        own[-1]._replace(departure_s=own[-1].arrival_s, section_track=None, vehicle=""),
    )


def cut(day, late_s=0, **parts):
    """`up="AB DE"` runs that train in these parts, and `up=""` cancels it."""
    paths = {}
    for name, words in parts.items():
        at = {visit.station: visit for visit in day.timetable[key(name)]}
        paths[key(name)] = tuple(
            visit for word in words.split() for visit in part([at[s] for s in word], late_s)
        )
    return day.plan_with(paths)


def diverted(day, name, first, via, last):
    path = day.timetable[key(name)]
    left, joined = ([visit.station for visit in path].index(end) for end in (first, last))
    at_s = path[left].departure_s + 60
    return (*path[: left + 1], Visit(via, at_s, at_s, 1, 1, ""), *path[joined:])


def bused(day, plan=None, **parts):
    planned = with_buses(day, plan or cut(day, **parts))
    assert bus_conflicts(day, planned) == []
    return planned


def told(plan):
    """Each bus as its stops, with the trains from which and to which passengers change."""

    def stop(call):
        feeders = "".join(f"{each.trip}>" for each in call.from_trains)
        onward = "".join(f">{each.trip}" for each in call.to_trains)
        return f"{feeders}{call.station} {time_of_day(call.departure_s)}{onward}"

    return [", ".join(map(stop, trip.calls)) for trip in plan.buses]
