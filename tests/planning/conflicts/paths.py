"""Change a train's path by hand, and ask the checker what that breaks."""

from dataclasses import replace

from planning.conflicts import check
from tests.railways import key


def delayed(path, seconds, **changes):
    return tuple(
        v._replace(arrival_s=v.arrival_s + seconds, departure_s=v.departure_s + seconds, **changes)
        for v in path
    )


def with_visit(path, index, **changes):
    return (*path[:index], path[index]._replace(**changes), *path[index + 1 :])


def conflicts(day, **paths):
    plan = day.plan_with({})
    return check(day, replace(plan, paths=plan.paths | {key(n): p for n, p in paths.items()}))


def broken(day, **paths):
    return {conflict.rule for conflict in conflicts(day, **paths)}


def path_of(day, name):
    return day.timetable[key(name)]
