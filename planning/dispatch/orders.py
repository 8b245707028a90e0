"""Orders in which to build a plan, for the patterns that no short series of moves would find."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from planning.dispatch.collisions import Traffic
from planning.dispatch.problem import Problem, Schedule

_BLOCKAGE = 20  # times the longest step of a usual train
_CONVOY_CYCLES_S = (1800, 900, 3600, 450)
_FEWEST_IN_CONVOYS = 8


def other_orders(
    problem: Problem, traffic: Traffic, touched: Sequence[int], ideal: Mapping[int, Schedule]
) -> Iterator[Sequence[int]]:
    """`ideal` has the touched trains' schedules, each with the railway to itself."""
    if (order := _blockages_last(problem, touched)) != list(touched):
        yield order
    if len(touched) >= _FEWEST_IN_CONVOYS:
        yield from _convoys(problem, traffic, touched, ideal)


def _blockages_last(problem: Problem, trains: Sequence[int]) -> list[int]:
    """A train that holds a track for hours may best wait for all others."""
    longest = {n: max(s.least * bool(s.uses) for s in problem.trains[n].steps) for n in trains}
    usual = median(longest.values())
    return sorted(trains, key=lambda train: longest[train] > _BLOCKAGE * usual)


def _convoys(
    problem: Problem, traffic: Traffic, touched: Sequence[int], ideal: Mapping[int, Schedule]
) -> Iterator[list[int]]:
    """Where diverted trains meet the opposing flow, let each direction have the track in turn."""
    met = [
        mine
        for mine, other in traffic.collisions(ideal)
        if mine.use.direction * other.use.direction < 0
    ]
    if not met:
        return
    contested = {booking.use.resource for booking in met}
    opens, closes = min(each.entry for each in met), max(each.exit for each in met)
    arrivals: dict[int, int] = {}
    for train, graph in enumerate(problem.trains):
        for booking in (
            () if graph.fixed else problem.bookings(train, ideal.get(train, graph.reference))
        ):
            if (
                booking.use.resource in contested
                and opens <= booking.exit
                and booking.entry <= closes
            ):
                arrivals.setdefault(train, booking.entry - opens)
    rest = [train for train in touched if train not in arrivals]
    for cycle in (seconds * problem.second for seconds in _CONVOY_CYCLES_S):
        turn = {
            train: 2 * ((time + (train in ideal) * cycle // 2) // cycle) - (train in ideal)
            for train, time in arrivals.items()
        }
        yield [*sorted(arrivals, key=lambda train: (turn[train], arrivals[train])), *rest]
