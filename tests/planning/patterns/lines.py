"""Regular services without rotations, as a feed has them, and what a plan makes of them."""

from dataclasses import replace
from itertools import pairwise

from planning.formats.cells import time_s, time_text
from planning.patterns.quality import lost_hops
from planning.railway.network import Network, Section, Station
from planning.railway.routes import spans
from planning.replan import replan
from planning.settings import Settings
from tests.planning.random_railways import ONE_DAY
from tests.planning.recovery.metros import metro_day
from tests.railways import trip, works

ALL_DAY = ("03:00", "23:00")


def network_of(*ways, **changed):
    """Double track along each way, with stations that are assumed."""
    names = dict.fromkeys("".join(ways))
    stations = (Station(s, s, 2, turn_s=120, assumed=True) for s in names)
    return Network(
        tuple(replace(each, **changed.get(each.id, {})) for each in stations),
        tuple(Section(a, b, 2, 2, 120, 60) for way in ways for a, b in pairwise(way)),
    )


def service(name, stations, every_min=20, first="06:00", last="10:00", run_s=180, passes=""):
    """Both ways. The trips are called like “Red>06:00” and “Red<06:00”."""
    made = []
    for start_s in range(time_s(first), time_s(last), 60 * every_min):
        for arrow, way in (">", stations), ("<", stations[::-1]):
            start = time_text(start_s)[:5]
            own = trip(f"{name}{arrow}{start}", way, start, run_s, line=name, calendar=ONE_DAY.id)
            calls = (call._replace(stops=call.station not in passes) for call in own.calls)
            made.append(replace(own, calls=tuple(calls)))
    return made


def closed(network, trips, place="CD", track=None, hours=ALL_DAY, **more):
    return metro_day(network, trips, [works(place, track, *hours)], **more)


def trunk(hours=ALL_DAY, place="CD", **more):
    return closed(network_of("ABCDEF"), service("Red", "ABCDEF"), place, None, hours, **more)


def auto(day, previous=None, **options):
    settings = Settings(auto=True, **{"time_limit_s": 10} | options)
    return replan(day, settings, previous=previous)


def parts(path):
    return tuple("".join(visit.station for visit in path[span]) for span in spans(path))


def workings(result, line=None):
    """The different ways in which the trains of a line run."""
    trains = result.day.trains
    return {parts(p) for k, p in result.plan.paths.items() if line in (None, trains[k].trip.line)}


def hops_lost(result):
    return sum(lost_hops(result.day.trains[key], path) for key, path in result.plan.paths.items())


def worst_delay_s(result):
    return max(
        visit.arrival_s - was.arrival_s
        for key, path in result.plan.paths.items()
        for visit in path
        for was in result.day.timetable[key]
        if was.station == visit.station
    )
