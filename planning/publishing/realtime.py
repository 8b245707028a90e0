"""GTFS-Realtime trip updates and alerts. Their ids are those of the source feed."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from google.transit import gtfs_realtime_pb2 as realtime

from planning.comparison.changes import Side
from planning.formats import cells
from planning.formats.gtfs.feed import read_stops
from planning.formats.rows import Reader
from planning.formats.sources import Source
from planning.publishing.source_feed import ChangedTrain, SourceFeed, changed_trains, date_text
from planning.railway.clock import Clock
from planning.railway.plan import Visit
from planning.wording import listed


def trip_updates(source: Source, sides: Iterable[Side]) -> Any:
    feed, message = SourceFeed(source, changed_trains(sides)), _message()
    for train in feed.trains:
        update = message.entity.add(id=train.dated_id).trip_update
        trip, start = feed.origin(train.key.trip)
        update.trip.trip_id, update.trip.route_id = trip, feed.trips[trip]["route_id"]
        update.trip.start_date = date_text(train.key.date)
        if start:
            update.trip.start_time = start
        if parts := feed.parts(train):
            visits: dict[str, list[Visit]] = {}
            for row, visit in (each for part in parts for each in part):
                visits.setdefault(row["stop_sequence"], []).append(visit)
            _add_stops(update, feed, train, visits)
        else:
            update.trip.schedule_relationship = realtime.TripDescriptor.CANCELED
    return message


def _add_stops(
    update: Any, feed: SourceFeed, train: ChangedTrain, visits: dict[str, list[Visit]]
) -> None:
    """Where the vehicle changes, a stop has two visits."""
    for row, call in feed.calls(train):
        stop = update.stop_time_update.add(
            stop_sequence=cells.whole(row["stop_sequence"]), stop_id=row["stop_id"]
        )
        if not (own := visits.get(row["stop_sequence"])):
            stop.schedule_relationship = stop.SKIPPED
            continue
        was = train.timetabled[call]
        for event, now_s, was_s in (
            (stop.arrival, own[0].arrival_s, was.arrival_s),
            (stop.departure, own[-1].departure_s, was.departure_s),
        ):
            event.time, event.delay = train.clock.origin + now_s, now_s - was_s


class _Alert(NamedTuple):
    header: str
    effect: int
    words: str
    period: tuple[dt.datetime, dt.datetime]
    stations: list[str]


def alerts(source: Source, sides: Iterable[Side]) -> Any:
    """One for each works, and one for each service day's stretch with replacement buses."""
    found: dict[str, _Alert] = {}

    def noting_works() -> Iterator[Side]:
        for side in sides:
            found.update(_works_alerts(side))
            yield side

    found.update(_bus_alerts(changed_trains(noting_works())))
    stops, message = read_stops(Reader(source, skipped=[])), _message()
    agency = next(
        (
            row.text("agency_id")
            for row in Reader(source, skipped=[]).rows("agency", "agency_name", optional=True)
        ),
        "",
    )
    for name, (header, effect, words, period, stations) in found.items():
        alert = message.entity.add(id=name).alert
        alert.cause, alert.effect = realtime.Alert.MAINTENANCE, effect
        start, end = (max(0, int(each.timestamp())) for each in period)
        alert.active_period.add(start=start, end=end)
        places = [{"stop_id": each} for each in dict.fromkeys(stations) if each in stops]
        for selector in places or [{"agency_id": agency}]:
            alert.informed_entity.add(**selector)
        alert.header_text.translation.add(text=header, language="en")
        alert.description_text.translation.add(text=f"{words}.", language="en")
    return message


def _works_alerts(side: Side) -> Iterator[tuple[str, _Alert]]:
    clock, network = Clock(side.plan.date, side.railway.timezone), side.railway.network
    works = {each.id: each for each in side.railway.works}
    for name, start_s, end_s in side.plan.works:
        words = works[name].restriction(network)
        words = words[0].upper() + words[1:]
        stations = [end for place, _ in works[name].tracks_in(network) for end in place]
        yield (
            name,
            _Alert(
                "Track works",
                realtime.Alert.MODIFIED_SERVICE,
                words,
                (clock.moment(start_s), clock.moment(end_s)),
                stations,
            ),
        )


def _bus_alerts(trains: Iterable[ChangedTrain]) -> Iterator[tuple[str, _Alert]]:
    journeys, names = defaultdict(list), dict[str, str]()
    between: defaultdict[tuple[str, str, str], dict[str, str]] = defaultdict(dict)
    for train in trains:
        station = train.side.railway.network.station
        for start, *stops, end in (trip.stations for trip in train.bus_trips):
            between[start, end, date_text(train.key.date)] |= {s: station[s].name for s in stops}
        for bus in train.buses:
            ends = bus.from_station, bus.to_station
            journeys[*ends, date_text(train.key.date)].append(
                (train.clock.moment(bus.departure_s), train.clock.moment(bus.arrival_s))
            )
            names |= {each: station[each].name for each in ends}
    for (first, last, date), own in journeys.items():
        leaving = sorted(leaves for leaves, _ in own)
        times = "; ".join(
            (f"{day:%a %-d %b} at {', '.join(f'{each:%H:%M}' for each in moments)}")
            for day, moments in groupby(leaving, dt.datetime.date)
        )
        words = f"Buses leave {names[first]} for {names[last]} on {times}"
        on_the_way = between[first, last, date]
        header = "Replacement buses" + f" via {listed(on_the_way.values())}" * bool(on_the_way)
        period = (leaving[0], max(arrives for _, arrives in own))
        stations = [first, *on_the_way, last]
        yield (
            f"bus~{first}~{last}~{date}",
            _Alert(header, realtime.Alert.REDUCED_SERVICE, words, period, stations),
        )


def _message() -> Any:
    message = realtime.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = realtime.FeedHeader.FULL_DATASET
    return message
