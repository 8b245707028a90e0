"""Random railways, with timetables that often break their own rules."""

from itertools import pairwise

from hypothesis import strategies as st

from planning.formats.cells import time_text
from planning.railway.day import service_day
from planning.railway.network import Depot, Network, Section, Station
from planning.railway.railway import Railway
from planning.railway.timetable import Calendar, Call, Trip
from planning.settings import Measure, Objective, Settings
from tests.railways import DATE, works

START_S = 8 * 3600
ONE_DAY = Calendar("day", added=frozenset([DATE]))


def _network(random, stations, most_tracks):
    names = "ABCDEFGH"[:stations]
    return Network(
        tuple(
            Station(
                name,
                name,
                random.randint(1, most_tracks),
                crossover=random.random() < 0.75,
                clearance_s=random.choice([0, 60]),
                turn_s=random.choice([None, 0, 60, 120]),
            )
            for name in names
        ),
        tuple(
            Section(
                *random.sample(ends, 2),
                length_km=1,
                tracks=random.choice([1, 2, most_tracks]),
                headway_s=random.choice([0, 60, 120, 300]),
                clearance_s=random.choice([0, 60]),
            )
            for ends in pairwise(names)
        ),
        tuple(Depot(name) for name in names if random.random() < 0.2),
    )


def _trip(random, network, name, origin, start_s, rotation):
    destination = random.choice([each for each in network.station if each != origin])
    route = network.route(origin, destination)
    if len(route) == 2 and random.random() < 0.1:
        route.append(origin)
    calls = [Call(origin, start_s, start_s, 0, 0)]
    for index, station in enumerate(route[1:], 2):
        run_s = random.choice([60, 120, 180])
        dwell_s = random.choice([0, 60]) if index < len(route) else 0
        arrival_s = calls[-1].departure_s + run_s
        least_s = run_s - random.choice([0, 0, 60]), random.choice([0, dwell_s])
        calls.append(Call(station, arrival_s, arrival_s + dwell_s, *least_s, random.random() < 0.8))
    return Trip(name, tuple(calls), "", random.choice([1, 1, 3, 0.5]), rotation, ONE_DAY.id)


def random_day(random, stations, trips, minutes, most_tracks):
    """All times are whole minutes, so an optimal plan exists that has whole minutes too."""
    network = _network(random, stations, most_tracks)
    made = []
    for number in range(trips):
        origin = random.choice(list(network.station))
        start_s = START_S + 60 * random.randint(0, minutes)
        rotation = random.choice(["", f"V{number}"])
        if made and made[-1].rotation and random.random() < 0.75:
            rotation, start_s = made[-1].rotation, made[-1].end_s + 60 * random.randint(0, 4)
            origin = made[-1].stations[-1] if random.random() < 0.9 else origin
        made.append(_trip(random, network, f"T{number}", origin, start_s, rotation))
    closures = []
    for number in range(random.randint(1, 2)):
        calls = random.choice(made).calls
        call, following = random.choice(list(pairwise(calls)))
        place = network.section[call.station, following.station]
        if random.random() < 0.25:
            place = network.station[following.station]
        track = random.choice([None, 1, 1, place.tracks])
        start_s = call.departure_s - 60 * random.randint(0, 3)
        end_s = call.departure_s + 60 * random.randint(1, minutes)
        ends = [each for each in place.place if each]
        closures.append(works(ends, track, time_text(start_s), time_text(end_s), f"W{number}"))
    railway = Railway("Random", "UTC", network, tuple(made), (ONE_DAY,), tuple(closures))
    return service_day(railway, DATE)


def random_settings(random, longest_delay_min, time_limit_s):
    return Settings(
        objective=random.choice(list(Objective)),
        allow=frozenset(measure for measure in Measure if random.random() < 0.8),
        max_delay_s=60 * random.randint(longest_delay_min // 2, longest_delay_min),
        time_limit_s=time_limit_s,
        track_change_cost=random.choice([0, 60, 1800]),
    )


# A seed gives more varied railways than drawing each choice, which favours the smallest.
randoms = st.randoms(use_true_random=True)
