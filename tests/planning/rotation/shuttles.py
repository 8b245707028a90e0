"""Lines with weekly rotations, on which trains are turned short."""

import time
from dataclasses import replace
from fractions import Fraction

from planning.finishing import finished
from planning.outcome import Found, Limits, always_go_on
from planning.railway.assumed_rotations import SPARE, with_assumed_rotations
from planning.railway.fleets import Fleet, Rotation, RotationTrip
from planning.railway.gathering import service_day
from planning.railway.network import Depot
from planning.railway.plan import EmptyRun, Visit
from planning.railway.railway import Railway
from planning.settings import Measure, Objective, Settings
from tests.planning.recovery.metros import EAST, WEST
from tests.railways import DATE, line


def weekly(closures, trips=(*WEST, *EAST), network=None, size=None, others=()):
    """Each daily rotation becomes a weekly one. `others` are trips that none works."""
    names = list(dict.fromkeys(each.rotation for each in trips))
    return Railway(
        "Weekly",
        "UTC",
        network or line("ABCD"),
        tuple(replace(each, rotation="", calendar="") for each in (*trips, *others)),
        works=tuple(closures),
        fleets=(Fleet("X", len(names) if size is None else size),),
        rotations=tuple(Rotation(name, "X") for name in names),
        rotation_trips=tuple(
            RotationTrip(each.rotation, day, each.id) for day in range(1, 8) for each in trips
        ),
    )


def cut(path, near, far, far_vehicle):
    """The two parts of a path through both stations. Another vehicle works the far one."""
    last, first = sorted(n for n, visit in enumerate(path) if visit.station in (near, far))
    end = path[last]._replace(departure_s=path[last].arrival_s, section_track=None, vehicle="")
    parts = [
        (*path[:last], end),
        (path[first]._replace(arrival_s=path[first].departure_s), *path[first + 1 :]),
    ]
    beyond = path[last].station == near
    parts[beyond] = tuple(v._replace(vehicle=v.vehicle and far_vehicle) for v in parts[beyond])
    return (*parts[0], *parts[1])


def empty_run(name, vehicle, stations, start_s, fleet=""):
    """It takes 10 minutes for each section, on track 1."""
    path = tuple(
        Visit(station, *[start_s + 600 * n] * 2, 1, None if station == stations[-1] else 1, "")
        for n, station in enumerate(stations)
    )
    return EmptyRun(name, (vehicle,), fleet, path)


def split(railway, near, far, date=DATE):
    """A day and its plan, in which all trains turn at both stations. A spare works the far side."""
    day, spare = with_assumed_rotations(service_day(railway, date)), f"{SPARE}1"
    network = day.railway.network
    stabling = tuple(each for each in (near, far) if each not in network.depot)
    depots = (*network.depots, *(Depot(each, assumed=True) for each in stabling))
    day = replace(day, railway=replace(railway, network=replace(network, depots=depots)))
    own = {key: path for key, path in day.timetable.items() if key.date == date}
    plan = day.plan_with({key: cut(path, near, far, spare) for key, path in own.items()})
    run = empty_run("there", spare, [each.id for each in network.stations][:3], -3600)
    return day, replace(plan, empty_runs=(run,), empty_run_dates={run.id: date}, stabling=stabling)


def finish(day, plan, earlier=None):
    now, settings = time.monotonic(), Settings(Objective.SERVED, frozenset(Measure))
    found = Found(plan, Fraction(), now)
    return finished(day, settings, found, Limits(now + 20), always_go_on, now, earlier)
