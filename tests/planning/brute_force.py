"""Try every plan on a grid of whole minutes. Only the checker says what is valid."""

from itertools import pairwise, product

import networkx as nx

from planning.conflicts import Rule, check
from planning.dispatch.diversions import LONGEST_DETOUR
from planning.railway.plan import Plan, Visit
from planning.settings import Measure, Objective


def _routes(network, trip, settings):
    """Each route, as stations with their call's number or None."""
    choices = []
    for first, last in pairwise(trip.essential_calls):
        own = trip.stations[first : last + 1]
        ways = [own]
        if Measure.REROUTE in settings.allow:
            ways = nx.all_simple_paths(network.graph, own[0], own[-1])
        number = {trip.stations[index]: index for index in range(first + 1, last + 1)}
        # All sections are equally long.
        near = [way for way in ways if len(way) - 1 <= LONGEST_DETOUR * (len(own) - 1)]
        choices.append([[(station, number.get(station)) for station in way[1:]] for way in near])
    for parts in product(*choices):
        route = [(trip.stations[0], 0), *(stop for part in parts for stop in part)]
        stations = tuple(station for station, _ in route)
        if _keeps_its_turns(network, trip, stations):
            yield route


def _keeps_its_turns(network, trip, stations):
    """A diversion never reverses."""
    moves = set(zip(stations, stations[1:], stations[2:], strict=False))
    moves -= set(zip(trip.stations, trip.stations[1:], trip.stations[2:], strict=False))
    return not any(network.reverses(*move) for move in moves)


def _timings(day, key, route, settings):
    """Each way to time a route, as its arrivals and departures in turn."""
    trip, reported = day.trains[key].trip, day.reported_delays.get(key, {})
    late_s = [0]
    for index in range(len(trip.calls)):
        late_s.append(reported.get(index, late_s[-1]))
    slack_s, timings = settings.permitted_delay_s, [()]
    for position, (_, index) in enumerate(route):
        for departs in [False, True][position == 0 : 1 + (position < len(route) - 1)]:
            due_s = trip.end_s + max(late_s)
            if index is not None:
                due_s = trip.calls[index].departure_s if departs else trip.calls[index].arrival_s
                due_s += late_s[index + (departs or position == len(route) - 1)]
            is_set = index is not None and Measure.RETIME not in settings.allow
            timings = [
                (*times, time_s)
                for times in timings
                for time_s in range(
                    times[-1] if times else trip.start_s - 60, due_s + slack_s + 1, 60
                )
                if not is_set or time_s == due_s
            ]
            timings = [
                times for times in timings if _is_plausible(day, trip, route, times, departs)
            ]
    return [(times[0], *times, times[-1]) for times in timings]


def _is_plausible(day, trip, route, times, departs):
    """Only to save time: the checker would refuse the rest as well."""
    position = len(times) // 2
    (station, index), network = route[position], day.railway.network
    if departs:
        call = None if index is None else trip.calls[index]
        return not call or call.earliest_s is not None or times[-1] >= call.departure_s
    before = route[position - 1]
    as_timetabled = index is not None and before[1] == index - 1
    ends, tracks = (before[0], station), network.section[before[0], station].tracks
    least_s = [
        network.least_run_s(trip, index if as_timetabled else None, *ends, n + 1)
        for n in range(tracks)
    ]
    if as_timetabled:
        least_s.append(trip.calls[index].arrival_s - trip.calls[index - 1].departure_s)
    return times[-1] - times[-2] >= min(least_s)


def _options(day, key, settings):
    trip, network = day.trains[key].trip, day.railway.network
    duty = next(duty for duty in day.duties if day.trains[key] in duty.trains)
    for route in _routes(network, trip, settings):
        if (key != duty.trains[0].key and route[1][0] != trip.stations[1]) or (
            key != duty.trains[-1].key and route[-2][0] != trip.stations[-2]
        ):
            continue
        choices = [[(visit.track, visit.section_track)] for visit in day.timetable[key]]
        if Measure.REROUTE in settings.allow:
            onward = [
                range(1, network.section[a, b].tracks + 1) for (a, _), (b, _) in pairwise(route)
            ]
            choices = [
                product(range(1, network.station[station].tracks + 1), tracks)
                for (station, _), tracks in zip(route, [*onward, [None]], strict=True)
            ]
        for tracks, times in product(product(*choices), _timings(day, key, route, settings)):
            path = tuple(
                Visit(
                    station, times[2 * n], times[2 * n + 1], track, on, trip.rotation if on else ""
                )
                for n, ((station, _), (track, on)) in enumerate(zip(route, tracks, strict=True))
            )
            yield _cost(day, key, route, path, settings), path
    if Measure.CANCEL in settings.allow:
        usual = settings.cancellation_cost + trip.weight * (trip.end_s - trip.start_s)
        yield trip.cancellation_cost or usual, ()


def _cost(day, key, route, path, settings):
    trip, network = day.trains[key].trip, day.railway.network
    if settings.objective is Objective.FINAL_DELAY:
        return trip.weight * max(0, path[-1].arrival_s - trip.end_s)
    cost = 0
    for position, ((station, index), new) in enumerate(zip(route, path, strict=True)):
        old = None if index is None else day.timetable[key][index]
        changes = not network.station[station].junction and (not old or old.track != new.track)
        if new.section_track:
            same = old and route[position + 1][1] == index + 1
            changes += not same or old.section_track != new.section_track
        cost += settings.track_change_cost * changes
        if old and (trip.calls[index].stops or not new.section_track):
            call, late_s = trip.calls[index], new.departure_s - old.departure_s
            early_cost = 0 if call.earliest_s is None else call.early_cost
            cost += trip.weight * max(call.late_cost * late_s, -early_cost * late_s)
    return cost


def _is_doomed(day, paths):
    """Whether these paths have a conflict that no path for the other trains can mend."""
    conflicts = check(day, Plan(day.date, paths, day.works))
    if len(paths) == len(day.trains):
        return bool(conflicts)
    # A vehicle's stay at a platform is not known until its next trip is.
    return any(
        each.rule is not Rule.STRANDED_VEHICLE
        and not (
            each.rule is Rule.PLATFORM and any(day.trains[k].trip.rotation for k in each.trains)
        )
        for each in conflicts
    )


def plan_cheaper_than(cost, day, settings):
    keys = sorted(day.trains, key=lambda key: day.trains[key].start_s)
    options = [
        sorted(
            (
                option
                for option in _options(day, key, settings)
                if option[0] < cost and not _is_doomed(day, {key: option[1]})
            ),
            key=lambda option: option[0],
        )
        for key in keys
    ]
    if not all(options):
        return None

    def extend(paths, left):
        if len(paths) == len(keys):
            return paths
        still_to_pay = sum(later[0][0] for later in options[len(paths) + 1 :])
        for price, path in options[len(paths)]:
            if price + still_to_pay >= left:
                break
            longer = paths | {keys[len(paths)]: path}
            if not _is_doomed(day, longer) and (found := extend(longer, left - price)):
                return found
        return None

    return extend({}, cost)
