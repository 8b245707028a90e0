"""How trains of other days are taken to run, where the planned day's blockade lasts into them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from planning.railway.clock import DAY_S, Clock
from planning.railway.plan import Plan, TrainPath, Visit
from planning.railway.railway import Railway
from planning.railway.routes import spans
from planning.railway.timetable import Call, Trip
from planning.rotation.tasks import blockades_of


class LastingWorks:
    """They turn where the plan's trains do, at their timetabled times and on no certain track."""

    def __init__(self, railway: Railway, clock: Clock, plan: Plan) -> None:
        self._network = railway.network
        self._blockades = [
            b for b in blockades_of(railway, clock, DAY_S, plan.works) if b.end_s > 0
        ]
        self._turning = {
            visit.station
            for key, path in plan.paths.items()
            if self._blockades and key.trip in railway.trip
            for span in spans(path)
            for end in (0, -1)
            if (visit := path[span][end]).station != railway.trip[key.trip].stations[end]
        }

    def path(self, trip: Trip, offset_s: int) -> TrainPath | None:
        """None if the trip can run as timetabled."""
        start_s, end_s = trip.start_s + offset_s, trip.end_s + offset_s
        if not any(b.start_s <= end_s and b.end_s >= start_s for b in self._blockades):
            return None
        runs = enumerate(pairwise(trip.calls))
        closed = [number for number, run in runs if self._is_closed(*run, offset_s)]
        if not closed:
            return None
        visits: list[Visit] = []
        for before, last in pairwise([-1, *closed, len(trip.calls) - 1]):
            ends = [
                n
                for n in range(before + 1, last + 1)
                if n in (0, len(trip.calls) - 1) or trip.stations[n] in self._turning
            ]
            if len(ends) > 1:
                visits += _visits(trip.calls[ends[0] : ends[-1] + 1], offset_s)
        return tuple(visits)

    def _is_closed(self, left: Call, reached: Call, offset_s: int) -> bool:
        place = self._network.section[left.station, reached.station].place
        taken = [(place, left.departure_s, reached.arrival_s)]
        taken += [((c.station, ""), c.arrival_s, c.departure_s) for c in (left, reached)]
        return any(
            place in places and enter_s + offset_s < end_s and leave_s + offset_s > start_s
            for places, start_s, end_s in self._blockades
            for place, enter_s, leave_s in taken
        )


def _visits(calls: Sequence[Call], offset_s: int) -> Iterator[Visit]:
    for number, call in enumerate(calls, 1):
        times_s = call.arrival_s + offset_s, call.departure_s + offset_s
        yield Visit(call.station, *times_s, 0, None if number == len(calls) else 0, "")
