"""Match trains with crews and locomotives, and turn that into time windows.

Any plan within the windows of a valid line-up is valid too, so the search needs to know no more.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from planning.dispatch.formulation import Formulation
from planning.dispatch.layout import Moved
from planning.dispatch.problem import FOREVER
from planning.railway.stays import Train

_ALWAYS = -FOREVER


class Event(NamedTuple):
    """A train's arrival or departure at one station."""

    train: int
    steps: tuple[int, ...]  # it takes one of them, unless it is cancelled
    cancelling: tuple[int, ...]
    weight: float
    soonest: int
    timetabled: int
    expected: int | None  # when re-planning, if it has happened


class _Supply(NamedTuple):
    after_s: int  # since the arrival that brings it, or else since the day began
    arrival: Event | None = None


class _Stock(NamedTuple):
    supplies: list[_Supply]
    takers: list[Event]  # one for each unit


class _Duty(NamedTuple):
    departure: Event
    arrival: Event
    most_s: int


class Windows(NamedTuple):
    earliest: dict[Event, int]
    latest: dict[Event, int]
    needed: set[Event]  # their trains may not be cancelled
    late_trains: list[int]  # they leave before their windows open, so the line-up is not valid


class LineUp:
    def __init__(self, formulation: Formulation, fresh: bool, seed: int) -> None:
        self._formulation = formulation
        self._day = formulation.day
        self._random = random.Random(seed)
        self._stocks: defaultdict[tuple[str, str], _Stock] = defaultdict(lambda: _Stock([], []))
        self._duties: list[_Duty] = []
        network = self._day.railway.network
        for crews in network.crews:
            self._stocks["crews", crews.station].supplies.extend(
                [_Supply(crews.from_s)] * crews.count
            )
        for each in network.terminals:
            if each.locomotives is not None:
                self._stocks["locomotives", each.station].supplies.extend(
                    [_Supply(_ALWAYS)] * each.locomotives
                )
        for number, duty in enumerate(formulation.duties if network.terminals else ()):
            for leg, train in enumerate(duty.trains):
                if train.key.date == self._day.date:
                    self._add(number, leg, train, fresh)
        for stock in self._stocks.values():
            stock.supplies.extend([_Supply(_ALWAYS)] * self._excused(stock, fresh))

    def __bool__(self) -> bool:
        return bool(self._duties or any(each.takers for each in self._stocks.values()))

    def windows(self, moved: Moved) -> Windows:
        """The slack between two trains is shared out anew each time."""
        trains, starts = self._formulation.problem.trains, dict[int, dict[int, int]]()

        def time_of(event: Event) -> int | None:
            if event.train not in starts:
                starts[event.train] = dict(moved.get(event.train, trains[event.train].reference))
            own = starts[event.train]
            return next((own[step] for step in event.steps if step in own), None)

        found = Windows(defaultdict(lambda: _ALWAYS), defaultdict(lambda: FOREVER), set(), [])
        for stock in self._stocks.values():
            supplies = [
                (each.after_s + at, each)
                for each in stock.supplies
                if (at := time_of(each.arrival) if each.arrival else 0) is not None
            ]
            for taker, leaves, ready, supply in _matched(
                supplies, [(time_of(each), each) for each in stock.takers]
            ):
                if supply and supply.arrival:
                    ready += int(
                        self._random.random()
                        * max(0, (ready if leaves is None else leaves) - ready)
                    )
                    found.latest[supply.arrival] = min(
                        found.latest[supply.arrival], ready - supply.after_s
                    )
                    found.needed.add(supply.arrival)
                found.earliest[taker] = max(found.earliest[taker], ready)
        for departure, arrival, most_s in self._duties:
            leaves, arrives = time_of(departure), time_of(arrival)
            if leaves is None or arrives is None:
                opens = max(departure.soonest, found.earliest[departure])
                opens += int(self._random.random() ** 3 * most_s) * (
                    departure.expected is None and opens < FOREVER
                )
                opens = min(
                    opens,
                    max(trains[departure.train].steps[each].latest for each in departure.steps),
                )
            else:
                opens = (
                    arrives
                    - most_s
                    + int(self._random.random() * max(0, leaves + most_s - arrives))
                )
            found.earliest[departure] = opens = max(found.earliest[departure], opens)
            found.latest[arrival] = min(found.latest[arrival], opens + most_s)
        late = [
            (at, e.train)
            for e, opens in found.earliest.items()
            if (at := time_of(e)) is not None and at < opens
        ]
        found.late_trains.extend(dict.fromkeys(train for _, train in sorted(late)))
        return found

    def _add(self, number: int, leg: int, train: Train, fresh: bool) -> None:
        network, calls = self._day.railway.network, train.trip.calls
        last, units = len(calls) - 1, network.train_class[train.trip.train_class].locomotives

        def event(call: int, leaving: bool) -> Event:
            return self._event(number, leg, train, call, leaving)

        at = {
            n: network.terminal[c.station]
            for n, c in enumerate(calls)
            if c.station in network.terminal
        }
        for call, terminal in at.items():
            if crews := self._stocks.get(("crews", terminal.station)):
                crews.takers.extend([event(call, True)] if call < last else [])
                if call and terminal.rest_min is not None:
                    crews.supplies.append(_Supply(60 * terminal.rest_min, event(call, False)))
            if stock := self._stocks.get(("locomotives", terminal.station)):
                stock.takers.extend([event(call, True)] * units if call == 0 else [])
                stock.supplies.extend(
                    [_Supply(terminal.servicing_s, event(call, False))] * units
                    if call == last
                    else []
                )
        for first, second in pairwise(
            [*(n for n, each in at.items() if each.duty_min and n < last), last]
        ):
            departure, arrival = event(first, True), event(second, False)
            most_s = max(
                60 * (at[first].duty_min or 0),
                0 if fresh else arrival.timetabled - departure.timetabled,
            )
            if departure.steps and departure.expected is None:
                self._duties.append(_Duty(departure, arrival, most_s))

    def _event(self, number: int, leg: int, train: Train, call: int, leaving: bool) -> Event:
        graph, now = self._formulation.graphs[number], self._day.situation
        steps = tuple(graph.steps_at(leg, call, leaving))
        soonest = min((graph.graph.soonest[each] for each in steps), default=FOREVER)
        own = train.trip.calls[call]
        timetabled = train.offset_s + (own.departure_s if leaving else own.arrival_s)
        expected = soonest if now and soonest < now.now_s else None
        return Event(
            number,
            steps,
            tuple(graph.cancelling[leg]),
            train.trip.weight,
            soonest,
            timetabled,
            expected,
        )

    def _excused(self, stock: _Stock, fresh: bool) -> int:
        """What the timetable lacks, or trains that have left have lacked, is taken to be there."""

        def lacking(as_timetabled: bool) -> int:
            def time_of(event: Event) -> int | None:
                return event.timetabled if as_timetabled else event.expected

            changes = [(at, 1) for each in stock.takers if (at := time_of(each)) is not None]
            changes += [
                (each.after_s + at, -1)
                for each in stock.supplies
                if (at := time_of(each.arrival) if each.arrival else 0) is not None
            ]
            return max(accumulate((taken for _, taken in sorted(changes)), initial=0))

        return max(0 if fresh else lacking(True), lacking(False))


def _matched(
    supplies: Sequence[tuple[int, _Supply]], takers: Sequence[tuple[int | None, Event]]
) -> Iterator[tuple[Event, int | None, int, _Supply | None]]:
    """Each taker, when it leaves, and when its supply is ready.

    Of those that wait, the heaviest goes first. Trains that do not run get what is left over.
    """
    queue = sorted(takers, key=lambda each: (each[0] is None, each[0] or 0, -each[1].weight))
    for ready, supply in sorted(supplies, key=lambda each: each[0]):
        if queue:
            waiting = [
                n for n, (leaves, _) in enumerate(queue) if leaves is not None and leaves < ready
            ]
            leaves, taker = queue.pop(max(waiting, key=lambda n: queue[n][1].weight, default=0))
            yield taker, leaves, ready, supply
    yield from ((taker, leaves, FOREVER, None) for leaves, taker in queue)
