"""Read a solution, and expand it: time every event, contracted or not, from its decisions."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence

from planning.recovery.legs import Circulation, Kind, Leg, Link, Node, Origin, Passage
from planning.recovery.model import RecoveryModel
from planning.recovery.runs import Run
from planning.recovery.timing import Gap, Instant, Literal


def expand(model: RecoveryModel, solution: Sequence[int]) -> Circulation | None:
    """None where the contracted events find no room, which a model without contraction shows."""
    return _Expansion(model, solution).circulation()


class _Expansion:
    def __init__(self, model: RecoveryModel, solution: Sequence[int]) -> None:
        self._model, self._solution, self._part = model, solution, model.part
        self._runs = {
            leg: run
            for leg, own in model.runs.free.items()
            for run in own.runs
            if self._holds(run.taken)
        }
        self._following = dict(self._part.kept)
        self._links: dict[Node, Link] = {}
        for node in self._part.open_ends:
            if node in self._runs or node not in self._part.windows:
                self._following[node] = None
                for arc in model.flow.leaving[node]:
                    if self._holds(arc.taken):
                        self._following[node], self._links[node] = arc.leg, arc.link
        self._resumed = set(self._part.base.resumed.intersection(self._part.kept.values()))
        self._match_at_depots()

    def circulation(self) -> Circulation | None:
        times = self._times()
        if times is None:
            return None
        passages = dict(self._part.fixed)
        for leg, run in self._runs.items():
            own = self._model.runs[leg]
            platforms = (
                next(track for track, literal in each.items() if self._holds(literal))
                for each in (own.first_platforms, own.last_platforms)
            )
            passages[leg] = Passage(
                tuple(times[t.event] for t in run.times), run.tracks, *platforms
            )
        return Circulation(passages, self._following, frozenset(self._resumed))

    def _holds(self, literal: Literal) -> bool:
        if isinstance(literal, bool):
            return literal
        index = literal.index
        return bool(self._solution[index]) if index >= 0 else not self._solution[-index - 1]

    def _time_s(self, instant: Instant) -> int:
        return self._solution[instant.at_least[0].index] if instant.at_least else instant.earliest

    def _kind(self, node: Node) -> Kind:
        return next(
            k for k, literal in self._model.flow.kinds(node).items() if self._holds(literal)
        )

    def _match_at_depots(self) -> None:
        """A train takes its own vehicle if that is there, and a reserve only if no other is."""
        flow, links = self._model.flow, self._model.links
        depots = self._part.events.day.railway.network.depot
        waiting: defaultdict[tuple[str, Kind], dict[Node, int]] = defaultdict(dict)
        for node, goes in flow.goes_off.items():
            if self._holds(goes) and (isinstance(node, Origin) or node.station in depots):
                ready_s = self._time_s(flow.free_from(node)) + links.through_depot(node).least_s
                waiting[node.station, self._kind(node)][node] = ready_s
        leaving = {
            leg: self._time_s(self._model.runs[leg].departure)
            for leg, comes in flow.comes_on.items()
            if self._holds(comes)
        }
        for leg in sorted(leaving, key=leaving.__getitem__):
            here, rotation = waiting[leg.origin, self._kind(leg)], self._rotation(leg)
            node = min(
                (node for node, ready_s in here.items() if ready_s <= leaving[leg]),
                key=lambda node: (
                    isinstance(node, Origin) and node.reserve,
                    self._vehicle(node) != rotation,
                    here[node],
                ),
            )
            del here[node]
            if isinstance(node, Leg) and leg in node.onward:
                self._resumed.add(leg)
            self._following[node], self._links[node] = leg, links.through_depot(node)

    def _rotation(self, leg: Leg) -> str:
        return self._part.events.day.timetable[leg.train.key][0].vehicle

    def _vehicle(self, node: Node) -> str:
        if isinstance(node, Origin):
            return node.name
        preceding = {leg: each for each, leg in self._following.items()}
        while isinstance(node, Leg) and node in preceding:
            node = preceding[node]
        return node.name if isinstance(node, Origin) else ""

    def _gaps(self) -> Iterator[Gap]:
        model = self._model
        for run in self._runs.values():
            assert run.window is not None
            route = run.window.route
            for index, most_s in enumerate(route.most_s):
                yield Gap(run.times[index], run.times[index + 1], route.least_s[index])
                if most_s is not None:
                    yield Gap(run.times[index + 1], run.times[index], -most_s)
        for node, link in self._links.items():
            leg = self._following[node]
            assert leg is not None
            ready, leaves = model.flow.free_from(node), model.runs[leg].departure
            yield Gap(ready, leaves, link.least_s)
            if link.most_s is not None:
                yield Gap(leaves, ready, -link.most_s)
        for guards, orders in model.timing.choices:
            if any(all(map(self._holds, guard)) for guard in guards):
                for first, second, least_s in next(
                    (o.gaps for n, o in orders if self._holds(n)), ()
                ):
                    yield Gap(self._event(first), self._event(second), least_s)

    def _event(self, instant: Instant) -> Instant:
        """The end of a stay is the departure that was chosen for it, or else the arrival."""
        if not isinstance(instant.event, tuple) or instant.event[1] is not None:
            return instant
        leg = instant.event[0]
        after = self._following[leg] if leg in self._links and self._links[leg].holds else None
        return self._model.runs[after].departure if after else self._model.runs[leg].arrival

    def _times(self) -> dict[object, int] | None:
        """As early as the orders allow; then what is ahead of the timetable moves back to it."""
        earliest: dict[object, int] = {}
        latest: dict[object, int] = {}
        planned: dict[object, int] = {}
        for leg, run in self._runs.items():
            self._bound(leg, run, earliest, latest, planned)
        later, sooner = defaultdict(list), defaultdict(list)
        for first, second, least_s in self._gaps():
            if first.event is not None and second.event is not None:
                later[first.event].append((second.event, least_s))
                sooner[second.event].append((first.event, least_s))
            elif second.event is not None:
                earliest[second.event] = max(earliest[second.event], first.earliest + least_s)
            elif first.event is not None:
                latest[first.event] = min(latest[first.event], second.latest - least_s)
        if not _push(earliest, latest, later):
            return None
        # The same pass on negated times pulls events down from where they would like to be.
        wished = {
            e: -min(latest[e], max(time, planned.get(e, time))) for e, time in earliest.items()
        }
        _push(wished, {event: -time for event, time in earliest.items()}, sooner)
        return {event: -time for event, time in wished.items()}

    def _bound(
        self,
        leg: Leg,
        run: Run,
        earliest: dict[object, int],
        latest: dict[object, int],
        planned: dict[object, int],
    ) -> None:
        for moment, time, own in zip(
            leg.events, run.times, self._model.runs[leg].times, strict=True
        ):
            earliest[time.event], latest[time.event] = time.earliest, time.latest
            if moment.early_cost and own:
                earliest[time.event] = max(time.earliest, min(moment.due, self._time_s(own)))
            if moment.planned is not None:
                planned[time.event] = moment.planned


def _push(
    times: dict[object, int],
    limits: Mapping[object, int],
    onward: Mapping[object, list[tuple[object, int]]],
) -> bool:
    """Longest paths. False if an event passes its limit."""
    queue = deque(sorted(times, key=times.__getitem__))
    queued = set(queue)
    while queue:
        queued.remove(event := queue.popleft())
        if times[event] > limits[event]:
            return False
        for other, least_s in onward.get(event, ()):
            if times[event] + least_s > times[other]:
                times[other] = times[event] + least_s
                if other not in queued:
                    queued.add(other)
                    queue.append(other)
    return True
