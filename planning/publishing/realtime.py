"""GTFS-Realtime trip updates and alerts. Their ids are those of the source feed."""

from collections.abc import Iterable
from typing import Any

from google.transit import gtfs_realtime_pb2 as realtime

from planning.comparison.buses import buses_of, services_of
from planning.comparison.changes import Side
from planning.formats import cells
from planning.formats.rows import Reader
from planning.formats.sources import Source
from planning.publishing.source_feed import ChangedTrain, SourceFeed, changed_trains, date_text
from planning.railway.clock import Clock
from planning.railway.plan import Visit
from planning.wording import time_of_day


def trip_updates(source: Source, sides: Iterable[Side]) -> Any:
    feed, message = SourceFeed(source, changed_trains(sides)), _message()
    for train in feed.trains:
        update = message.entity.add(id=f"{train.key.trip}~{date_text(train.key.date)}").trip_update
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


def alerts(source: Source, sides: Iterable[Side]) -> Any:
    """One for each works, and one for each stretch with replacement buses."""
    stops, message, told = SourceFeed(source, []).stops, _message(), set()
    agency = next(
        (
            row.text("agency_id")
            for row in Reader(source).rows("agency", "agency_name", optional=True)
        ),
        "",
    )
    for side in sides:
        clock, network, works = (
            Clock(side.plan.date, side.railway.timezone),
            side.railway.network,
            {each.id: each for each in side.railway.works},
        )
        found = [
            (
                name,
                start_s,
                end_s,
                [s for place, _ in works[name].tracks_in(network) for s in place],
                realtime.Alert.MODIFIED_SERVICE,
                "Track works",
                works[name].describe(network),
            )
            for name, start_s, end_s in side.plan.works
        ]
        for first, last, buses in services_of(buses_of(side)):
            words = (
                f"Buses leave {network.station[first].name} for {network.station[last].name} at "
                f"{', '.join(time_of_day(bus.departure_s) for bus in buses)}"
            )
            hours = buses[0].departure_s, max(bus.arrival_s for bus in buses)
            found.append(
                (
                    f"bus~{first}~{last}~{date_text(side.plan.date)}",
                    *hours,
                    [first, last],
                    realtime.Alert.REDUCED_SERVICE,
                    "Replacement buses",
                    words,
                )
            )
        for name, start_s, end_s, stations, effect, header, words in found:
            if name not in told:
                told.add(name)
                alert = message.entity.add(id=name).alert
                alert.cause, alert.effect = realtime.Alert.MAINTENANCE, effect
                alert.active_period.add(
                    start=max(0, clock.origin + start_s), end=max(0, clock.origin + end_s)
                )
                for selector in [
                    {"stop_id": each} for each in dict.fromkeys(stations) if each in stops
                ] or [{"agency_id": agency}]:
                    alert.informed_entity.add(**selector)
                alert.header_text.translation.add(text=header, language="en")
                alert.description_text.translation.add(
                    text=f"{words[:1].upper()}{words[1:]}.", language="en"
                )
    return message


def _message() -> Any:
    message = realtime.FeedMessage()
    message.header.gtfs_realtime_version = "2.0"
    message.header.incrementality = realtime.FeedHeader.FULL_DATASET
    return message
