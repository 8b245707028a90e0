"""Try every plan on a grid of whole minutes. Only the checker says what is valid."""

from itertools import product

from planning.conflicts import Rule, check
from planning.railway.plan import Plan
from planning.settings import Measure, Objective


def _timings(calls, settings):
    """Each way to time a trip, as its arrivals and departures in turn."""
    retime = Measure.RETIME in settings.allow
    timings = [()]
    for index, call in enumerate(calls):
        events = [
            (call.arrival_s, call.min_run_s, False),
            (call.departure_s, call.min_dwell_s, True),
        ]
        for due_s, least_s, departs in events[index == 0 : 1 + (index < len(calls) - 1)]:
            timings = [
                (*times, time_s)
                for times in timings
                for time_s in range(
                    max(times[-1] + least_s if times else 0, due_s if departs or not retime else 0),
                    due_s + settings.permitted_delay_s + 1,
                    60,
                )
            ]
    return [(times[0], *times, times[-1]) for times in timings]


def _options(day, key, settings):
    trip, reference, network = day.trains[key].trip, day.timetable[key], day.railway.network
    choices = []
    for visit, following in zip(reference, [*reference[1:], None], strict=True):
        tracks = [(visit.track, visit.section_track)]
        if Measure.REROUTE in settings.allow:
            onward = [None]
            if following:
                onward = range(1, network.section[visit.station, following.station].tracks + 1)
            tracks = list(product(range(1, network.station[visit.station].tracks + 1), onward))
        choices.append(tracks)
    for tracks, times in product(product(*choices), _timings(trip.calls, settings)):
        path = tuple(
            visit._replace(
                arrival_s=times[2 * n], departure_s=times[2 * n + 1], track=track, section_track=on
            )
            for n, (visit, (track, on)) in enumerate(zip(reference, tracks, strict=True))
        )
        yield _cost(trip, reference, path, settings), path
    if Measure.CANCEL in settings.allow:
        yield settings.cancellation_cost + trip.weight * (trip.end_s - trip.start_s), ()


def _cost(trip, reference, path, settings):
    cost = trip.weight * max(0, path[-1].arrival_s - trip.end_s)
    if settings.objective is Objective.DEVIATION:
        for call, old, new in zip(trip.calls, reference, path, strict=True):
            if call.stops and new.section_track:
                cost += trip.weight * (new.departure_s - old.departure_s)
            changes = (old.track != new.track) + (old.section_track != new.section_track)
            cost += settings.track_change_cost * changes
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
