"""Take the plan that trains have run to apart, and put it together again with new times."""

from collections.abc import Callable
from dataclasses import replace

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainKey, TrainPath
from planning.railway.workings import Workings, empty_parts, workings_of


def previous_workings(day: ServiceDay, previous: Plan) -> Workings:
    """With the vehicles' empty runs, and the trains that the plan leaves as timetabled."""
    paths = day.timetable | {key: path for key, path in previous.paths.items() if key in day.trains}
    return workings_of(day.trains, paths, empty_parts(day.railway, previous))


def with_new_paths(
    day: ServiceDay, previous: Plan, path_of: Callable[[TrainKey], TrainPath]
) -> Plan:
    """`path_of` is asked for trains and empty runs alike."""
    dates = previous.empty_run_dates
    runs = tuple(
        run._replace(path=tuple(visit._replace(vehicle="") for visit in path))
        for run in previous.empty_runs
        if run.id in dates and (path := path_of(TrainKey(dates[run.id], run.id)))
    )
    return replace(
        day.plan_with({key: path_of(key) for key in day.trains}),
        empty_runs=runs,
        empty_run_dates={run.id: dates[run.id] for run in runs},
        stabling=previous.stabling,
        lost_stops={key: own for key, own in previous.lost_stops.items() if path_of(key)},
    )
