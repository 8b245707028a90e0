"""The stretches of their trips that a plan's trains leave out."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, TrainPath, Visit
from planning.railway.roads import is_freight
from planning.railway.routes import matched_calls, spans
from planning.railway.stays import Train


class Gap(NamedTuple):
    """Between two calls of a trip, the train serves no station."""

    train: Train
    first: int
    last: int
    before: Visit | None  # the train at the first call, if it gets there
    after: Visit | None  # and at the last, if it goes on from there
    is_diversion: bool = False

    @property
    def stations(self) -> tuple[str, ...]:
        return self.train.trip.stations[self.first : self.last + 1]


def gaps_of(day: ServiceDay, plan: Plan) -> list[Gap]:
    classes = day.railway.network.train_class
    paths = day.with_cancellations(plan).paths
    return [
        gap
        for key, train in day.trains.items()
        if paths.get(key, day.timetable[key]) != day.timetable[key]
        and not is_freight(classes[train.trip.train_class])
        for gap in _gaps(train, paths[key])
    ]


def _gaps(train: Train, path: TrainPath) -> Iterator[Gap]:
    calls, matched = train.trip.calls, matched_calls(train.trip, path)
    if path and not matched:
        return  # the checker will say what is wrong with it
    reached, before = 0, None
    for span in spans(path):
        visits = path[span]
        served = [
            (call, visit)
            for call, visit in zip((matched or [])[span], visits, strict=True)
            if call is not None and (calls[call].stops or visit in (visits[0], visits[-1]))
        ]
        if served[0][0] > reached:
            yield Gap(train, reached, served[0][0], before, visits[0])
            before = None
        for (first, left), (last, joined) in pairwise(served):
            if last > first + 1 and any(call.stops for call in calls[first + 1 : last]):
                # Nobody alights from a part where it starts, or boards it where it ends.
                brings = before if left is visits[0] else left
                takes = None if joined is visits[-1] else joined
                yield Gap(train, first, last, brings, takes, is_diversion=True)
        reached, before = served[-1]
    if reached < len(calls) - 1:
        yield Gap(train, reached, len(calls) - 1, before, None)
