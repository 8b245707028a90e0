"""What one solve may change in a circulation: some legs, and the links that meet them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from planning.recovery.legs import Circulation, Leg, Node, Origin, Route
from planning.recovery.network import EventNetwork


class Window(NamedTuple):
    """When each event of a leg can take place on one route."""

    route: Route
    earliest: Sequence[int]
    latest: Sequence[int]


class Neighbourhood:
    """With `reach_s`, no event gets that much later than it is, or `afresh` than timetabled."""

    def __init__(
        self,
        events: EventNetwork,
        base: Circulation,
        free: Collection[Leg],
        reach_s: int | None,
        afresh: bool = False,
    ) -> None:
        self.events, self.base, self.reach_s = events, base, reach_s
        self.free = free = {leg: None for each in free for leg in events.alternatives[each]}
        self.is_relaxed, self.is_whole = False, len(free) == len(events.open_legs)
        self.spared: Collection[Leg] = ()  # their stretches may not be cancelled
        self.windows = {leg: list(self._windows(leg, afresh)) for leg in free}
        reach = events.longest_gap_s
        possible = [window for own in self.windows.values() for window in own]
        times = [each.earliest[0] for each in possible] + [each.latest[-1] for each in possible]
        times += [own.times[n] for leg in free if (own := base.passages.get(leg)) for n in (0, -1)]
        self.from_s, self.until_s = min(times, default=0) - reach, max(times, default=0) + reach
        self.stations = {spot.station for leg in free for spot in (leg.spots[0], leg.spots[-1])}
        self.fixed = {leg: own for leg, own in base.passages.items() if leg not in self.windows}
        nodes: list[Node] = [*events.origins, *self.fixed, *self.windows]
        self.kept = {node: base.following[node] for node in nodes if self._keeps_its_link(node)}
        entered = set(self.kept.values())
        self.open_ends = [node for node in nodes if node not in self.kept and self._can_run(node)]
        self.open_starts = [
            leg
            for leg in nodes
            if isinstance(leg, Leg) and leg not in entered and self._can_run(leg)
        ]
        self.heads: list[Node] = [*events.origins, *self.open_starts]

    def crowding(self) -> int:
        """About how many pairs of legs could meet, which decides the size of a model."""
        spans: defaultdict[object, list[tuple[int, int]]] = defaultdict(list)
        for leg, own in self.windows.items():
            spans[min(leg.places[0], leg.places[-1])] += [
                (w.earliest[0], w.latest[-1]) for w in own
            ]
        pairs = 0
        for on_line in map(sorted, spans.values()):
            pairs += sum(bisect_left(on_line, (end_s,)) - n for n, (_, end_s) in enumerate(on_line))
        return pairs

    def relax(self, legs: Collection[Leg], stations: Collection[str]) -> None:
        """Keep only these legs, and let vehicles come and go freely except at these stations."""
        self.is_relaxed, alternatives = True, self.events.alternatives
        near = [
            leg for leg in self.windows if leg in legs or {leg.origin, leg.station} & {*stations}
        ]
        self.windows = {leg: self.windows[leg] for each in near for leg in alternatives[each]}
        self.open_ends = [node for node in self.open_ends if node.station in stations]
        self.open_starts = [leg for leg in self.open_starts if leg.origin in stations]

    def _can_run(self, node: Node) -> bool:
        return isinstance(node, Origin) or self.windows.get(node) != []

    def _keeps_its_link(self, node: Node) -> bool:
        base, situation = self.base, self.events.day.situation
        if node not in base.following:
            return False
        leg = base.following[node]
        start_s = base.passages[leg].times[0] if leg in base.passages else None
        if situation and start_s is not None and start_s < situation.now_s:
            return True
        if node in self.windows or leg in self.windows:
            return False
        return (
            not self.events.is_movable(node)
            or node.station not in self.stations
            or (leg is not None and base.goes_on(leg))
            or base.free_from_s(node) > self.until_s
            or (start_s is not None and start_s < self.from_s)
        )

    def _windows(self, leg: Leg, afresh: bool) -> Iterator[Window]:
        earliest, latest = [e.earliest for e in leg.events], [e.latest for e in leg.events]
        own = None if afresh else self.base.passages.get(leg)
        for index, event in enumerate(leg.events):
            present_s = own.times[index] if own else event.planned
            if present_s is not None and self.reach_s is not None:
                soonest_s = max(present_s, event.planned or present_s, event.earliest)
                latest[index] = min(event.latest, soonest_s + self.reach_s)
                earliest[index] = max(event.earliest, present_s - 2 * self.reach_s)
        for route in leg.routes:
            own_times = list(earliest), list(latest)
            if self._tighten(leg, route, *own_times):
                yield Window(route, *own_times)

    def _tighten(self, leg: Leg, route: Route, earliest: list[int], latest: list[int]) -> bool:
        """By running times and closures. False if no time is left."""
        restrictions = self.events.day.restrictions
        closures = [
            (index, works)
            for index, track in enumerate(zip(leg.places, route.tracks, strict=True))
            for works in restrictions.get(track, ())
            if not works.speed_kmh
        ]
        before = None
        while before != (earliest, latest):
            before = list(earliest), list(latest)
            for index, most_s in enumerate(route.most_s):
                earliest[index + 1] = max(
                    earliest[index + 1], earliest[index] + route.least_s[index]
                )
                if most_s is not None:
                    latest[index + 1] = min(latest[index + 1], latest[index] + most_s)
            for index, most_s in reversed(list(enumerate(route.most_s))):
                latest[index] = min(latest[index], latest[index + 1] - route.least_s[index])
                if most_s is not None:
                    earliest[index] = max(earliest[index], earliest[index + 1] - most_s)
            for index, works in closures:
                if earliest[index + 1] > works.start_s:
                    earliest[index] = max(earliest[index], works.end_s)
                elif latest[index] < works.end_s:
                    latest[index + 1] = min(latest[index + 1], works.start_s)
            if any(first > last for first, last in zip(earliest, latest, strict=True)):
                return False
        return True
