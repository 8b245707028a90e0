"""A made-up railway: a double-track main line with a goods loop, and a single-track branch."""

import calendar
import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

from planning.railway.clock import time_zone
from planning.railway.equipment import Headway, Track, TrainClass
from planning.railway.network import Depot, Network, Section, Station
from planning.railway.railway import Railway
from planning.railway.timetable import Call, Trip
from planning.railway.works import Works

NAME, TIMEZONE = "Wendle Valley (made up)", "Europe/London"
_RESERVE = 0.06
_STOP_LOSS_S = 30  # for braking, and again for starting

_KM_SOUTH_AND_EAST = (
    *((km, 0) for km in (0, 7.5, 13.5, 20, 28, 37, 44)),
    (20, 4.5),
    (20, 10),
    (28, -5),
    (20, 18),
)

NETWORK = Network(
    (
        Station("NOR", "Northgate", 6, turn_s=300),
        Station("MIL", "Millbrook", 2),
        Station("ASH", "Ashcombe", 2, crossover=False),
        Station("WEN", "Wendle Junction", 4, turn_s=240),
        Station("FER", "Fernhill", 2, turn_s=240),
        Station("OAK", "Oakridge", 3, turn_s=240),
        Station("SOU", "Southport Quay", 6, turn_s=300),
        Station("LAR", "Larkfield", 1),
        Station("HOL", "Holloway Mill", 2),
        Station("QUA", "Quarry Loop", 1),
        Station("SEA", "Seacliff", 2, turn_s=240),
    ),
    (
        Section("NOR", "MIL", 7.5, 2, 150),
        Section("MIL", "ASH", 6.0, 2, 150),
        Section("ASH", "WEN", 6.5, 2, 150),
        Section("WEN", "FER", 8.0, 2, 150),
        Section("FER", "OAK", 9.0, 2, 150),
        Section("OAK", "SOU", 7.0, 2, 150),
        Section("WEN", "QUA", 9.5, 1, 180),
        Section("QUA", "OAK", 11.0, 1, 180),
        Section("WEN", "LAR", 4.5, 1, 180),
        Section("LAR", "HOL", 5.5, 1, 180),
        Section("HOL", "SEA", 8.0, 1, 180),
    ),
    (Depot("NOR"), Depot("SOU")),
    classes=(
        TrainClass("Intercity", 200, electric=True),
        TrainClass("Regional", 80, electric=True),
        TrainClass("Seacliff branch", 40),
        TrainClass("Freight", 650, heavy=True, speed_kmh=60),
    ),
    tracks=(Track("WEN", "QUA", 1, electrified=False), Track("QUA", "OAK", 1, electrified=False)),
    headways=(Headway(None, None, "Freight", "Intercity", 240),),
)


@dataclass(frozen=True)
class _Service:
    line: str
    prefix: str
    ends: tuple[str, str]
    speed_kmh: int
    weight: float
    out_min: range  # departures, in minutes of the day
    back_min: range
    dwell_s: Mapping[str, int] = field(default_factory=dict)  # at its stops on the way
    rotations: bool = True


_SERVICES = (
    _Service(
        "Intercity",
        "IC",
        ("NOR", "SOU"),
        150,
        3,
        range(360, 1380, 60),
        range(390, 1410, 60),
        {"WEN": 90},
    ),
    _Service(
        "Regional",
        "R",
        ("NOR", "SOU"),
        110,
        1,
        range(305, 1440, 30),
        range(308, 1440, 30),
        dict.fromkeys(["MIL", "ASH", "WEN", "FER", "OAK"], 60),
    ),
    _Service(
        "Seacliff branch",
        "S",
        ("WEN", "SEA"),
        70,
        1,
        range(328, 1440, 30),
        range(330, 1440, 30),
        {"LAR": 30, "HOL": 180},
    ),
    _Service(
        "Freight",
        "F",
        ("NOR", "SOU"),
        80,
        0.5,
        range(15, 1440, 120),
        range(46, 1440, 120),
        rotations=False,
    ),
)


def blockade_days(today: dt.date) -> list[dt.date]:
    """The first weekend after the other works."""
    first = today + dt.timedelta(5)
    saturday = first + dt.timedelta((calendar.SATURDAY - first.weekday()) % 7)
    return [saturday, saturday + dt.timedelta(1)]


def wendle_valley(today: dt.date) -> Railway:
    def at(hours: float) -> dt.datetime:
        return dt.datetime.combine(today, dt.time(), time_zone(TIMEZONE)) + dt.timedelta(
            hours=hours
        )

    saturday_h = 24 * (blockade_days(today)[0] - today).days
    works = (
        Works("W1", "MIL", "WEN", 1, at(9), at(13)),
        Works("W2", "HOL", "SEA", None, at(23), at(24 + 5)),
        Works("W3", "WEN", None, 1, at(48 + 7), at(48 + 19)),
        Works("W4", "FER", "OAK", None, at(96 + 10.2), at(96 + 11)),
        Works("W5", "FER", "OAK", None, at(96 + 11), at(96 + 18), speed_kmh=50),
        Works("W6", "FER", "OAK", None, at(saturday_h + 3), at(saturday_h + 48 + 3)),
    )
    trips = tuple(trip for service in _SERVICES for trip in _trips(service))
    stations = (
        replace(each, latitude=round(54.6 - south / 111, 5), longitude=round(east / 64 - 2.6, 5))
        for each, (south, east) in zip(NETWORK.stations, _KM_SOUTH_AND_EAST, strict=True)
    )
    return Railway(NAME, TIMEZONE, replace(NETWORK, stations=tuple(stations)), trips, works=works)


def _trips(service: _Service) -> Iterator[Trip]:
    """Each trip takes the vehicle that has waited longest at its first station, or a new one."""
    route = NETWORK.route(*service.ends)
    departures = [(minute, 101 + 2 * n, route) for n, minute in enumerate(service.out_min)]
    departures += [(minute, 102 + 2 * n, route[::-1]) for n, minute in enumerate(service.back_min)]
    waiting: dict[str, list[tuple[int, str]]] = {end: [] for end in service.ends}
    new_vehicles = (f"{service.prefix}-{number}" for number in count(1))
    for minute, number, stations in sorted(departures):
        calls, here = _calls(service, stations, minute * 60), waiting[stations[0]]
        vehicle = here.pop(0)[1] if here and here[0][0] <= minute * 60 else next(new_vehicles)
        turn_s = NETWORK.station[stations[-1]].turn_s or 0
        waiting[stations[-1]].append((calls[-1].arrival_s + turn_s, vehicle))
        rotation = vehicle if service.rotations else ""
        yield Trip(
            f"{service.prefix} {number}",
            calls,
            service.line,
            service.weight,
            rotation,
            train_class=service.line,
        )


def _calls(service: _Service, stations: list[str], start_s: int) -> tuple[Call, ...]:
    calls = [Call(stations[0], start_s, start_s, 0, 0)]
    for run in pairwise(stations):
        dwell_s = service.dwell_s.get(run[1], 0)
        stops = bool(dwell_s) or run[1] == stations[-1]
        least_s = round(NETWORK.section[run].length_km / service.speed_kmh * 3600)
        least_s += _STOP_LOSS_S * (calls[-1].stops + stops)
        arrival_s = calls[-1].departure_s + -(-round(least_s * (1 + _RESERVE)) // 10) * 10
        calls.append(Call(run[1], arrival_s, arrival_s + dwell_s, least_s, min(dwell_s, 45), stops))
    return tuple(calls)
