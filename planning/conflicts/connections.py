"""Rules for a vehicle's way from one task of its rotation to the next."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from planning.conflicts.conflict import Rule
from planning.conflicts.paths import shortfall
from planning.railway.rostering import (
    WEEK_S,
    Activity,
    Move,
    RotationProblem,
    Stint,
    VehicleRotation,
    metres_along,
)

_Fault = tuple[Rule, str]


class Connection(NamedTuple):
    rotation: VehicleRotation
    before: Stint
    after: Stint

    @property
    def gap_s(self) -> int:
        return self.after.start_s - self.before.end_s

    @property
    def ends(self) -> tuple[str, str]:
        return self.before.task.destination, self.after.task.origin

    @property
    def moves(self) -> list[Move]:
        """Counted from the arrival."""
        since_s = self.before.end_s
        return [
            m._replace(start_s=m.start_s - since_s, end_s=m.end_s - since_s)
            for m in self.before.moves
        ]


def broken_rules(
    problem: RotationProblem,
    own: Connection,
    leaving: Sequence[Connection],
    coupled: tuple[int, int],
    was: Sequence[Connection],
) -> Iterator[_Fault]:
    """`leaving` are all connections from its first task, and `was` the reference's like it."""
    if off_track := list(_keeps_to_the_network(problem, own)):
        yield from off_track
        return
    first, second = own.before.task, own.after.task
    if (first.tied_after or second.tied_before) and not was:
        yield Rule.PAST, "this connection cannot change"
    if (first.key, second.key) in problem.too_quick and not was:
        yield Rule.TURNING_TIME, "the vehicle can neither stay on its track nor change it in time"
    runs_empty = any(move.activity is Activity.EMPTY_RUN for move in own.before.moves)
    if runs_empty and (
        (first.key, second.key) in problem.no_empty_run or not (was or problem.new_empty_runs)
    ):
        yield Rule.CONTINUITY, "there is no path for its empty run"
    flips = _flips(problem, own)
    if problem.fleet[
        own.rotation.fleet
    ].oriented and own.after.orientation != own.before.orientation.flipped(flips):
        yield Rule.ORIENTATION, f"the vehicle leaves {own.before.orientation.flipped(flips)}"
    stay_together = coupled == (len(leaving), len(leaving)) and all(
        (each.after.task, each.gap_s, each.moves) == (second, own.gap_s, own.moves)
        for each in leaving
    )
    in_order = all(
        each.after.place == (len(leaving) - 1 - each.before.place if flips else each.before.place)
        for each in leaving
    )
    # The reference's own connection may stay as tight as it is.
    if all(move.activity is Activity.EMPTY_RUN for move in own.before.moves) and any(
        each.ends == own.ends and 0 <= each.gap_s <= own.gap_s for each in was
    ):
        return
    shunts = not (stay_together and in_order)
    for rule, detail in _has_time(
        problem, own, shunts and coupled[0] > 1, shunts and coupled[1] > 1
    ):
        yield (Rule.POSITION if stay_together and not in_order else rule), detail


def _keeps_to_the_network(problem: RotationProblem, own: Connection) -> Iterator[_Fault]:
    network, here, free_s = problem.network, own.before.task.destination, own.before.end_s
    for move in own.before.moves:
        stations = move.stations
        if stations[0] != here or any(run not in network.section for run in pairwise(stations)):
            yield Rule.CONTINUITY, f"its {move.activity} does not follow on from {here}"
            return
        if any(map(network.reverses, stations, stations[1:], stations[2:])):
            yield Rule.CONTINUITY, "its empty run reverses on the way"
        if not free_s <= move.start_s <= move.end_s:
            yield Rule.CONTINUITY, f"its {move.activity} starts before the vehicle is free"
        if move.activity is Activity.EMPTY_RUN:
            yield from _avoids_blockades(problem, move)
        here, free_s = stations[-1], move.end_s
    if here != own.after.task.origin:
        yield Rule.CONTINUITY, f"the vehicle is at {network.station[here].name}"
    if free_s > own.after.start_s:
        yield Rule.CONTINUITY, "the train leaves before its vehicle is there"


def _avoids_blockades(problem: RotationProblem, move: Move) -> Iterator[_Fault]:
    places = {(station, "") for station in move.stations}
    places |= {problem.network.section[run].place for run in pairwise(move.stations)}
    for closed, start_s, end_s in problem.blockades:
        # In a standard week, take the first time that it ends after the run starts.
        shift_s = ((move.start_s - end_s) // WEEK_S + 1) * WEEK_S * problem.cyclic
        if move.start_s < end_s + shift_s and move.end_s > start_s + shift_s and closed & places:
            yield (
                Rule.CLOSED_TRACK,
                f"it runs empty through {problem.network.name_of(min(closed & places))}",
            )


def _flips(problem: RotationProblem, own: Connection) -> bool:
    """Whether the other end leads in the second task than did at the start of the first."""
    flips, behind = own.before.task.reverses, own.before.task.coming_from
    for move in own.before.moves:
        flips ^= move.activity is Activity.WYE
        if move.activity is Activity.EMPTY_RUN:
            flips, behind = flips ^ (move.stations[1] == behind), move.stations[-2]
    return flips ^ (bool(behind) and behind == own.after.task.towards)


def _has_time(
    problem: RotationProblem, own: Connection, splits: bool, couples: bool
) -> Iterator[_Fault]:
    network, fleet = problem.network, problem.fleet[own.rotation.fleet]
    here = own.before.task.destination
    behind = own.before.task.coming_from
    free_s = own.before.end_s

    def work_s(needs: dict[str, int | None], start_s: int) -> Iterator[_Fault]:
        for name in (name for name, least_s in needs.items() if least_s is None):
            yield Rule.TURNING_TIME, f"vehicles cannot be {name} at {network.station[here].name}"
        least_s = sum(filter(None, needs.values()))
        if start_s - free_s < least_s:
            yield (
                Rule.TURNING_TIME,
                f"at {network.station[here].name}, {shortfall(start_s - free_s, least_s)}",
            )

    def reversing(towards: str) -> dict[str, int | None]:
        turn_s = network.station[here].turn_s
        if turn_s is None and here in network.depot:
            turn_s = network.stabling_s(here)
        return {"reversed": turn_s} if behind and behind == towards else {}

    needs = {"split": network.station[here].splitting_s} if splits else {}
    for move in own.before.moves:
        is_run = move.activity is Activity.EMPTY_RUN
        yield from work_s(needs | (reversing(move.stations[1]) if is_run else {}), move.start_s)
        taken_s, least_s = move.end_s - move.start_s, network.station[here].wye_s
        if is_run:
            least_s = fleet.running_s(metres_along(network, move.stations))
            behind = move.stations[-2]
        elif move.activity is Activity.MAINTENANCE:
            least_s = 60 * fleet.maintenance_min if here in problem.workshops_of(fleet.id) else None
        rule = {Activity.WYE: Rule.ORIENTATION, Activity.MAINTENANCE: Rule.MAINTENANCE}.get(
            move.activity, Rule.RUNNING_TIME
        )
        if least_s is None:
            yield rule, f"there is no {move.activity} at {network.station[here].name}"
        elif taken_s < least_s:
            yield rule, f"{move.activity}: {shortfall(taken_s, least_s)}"
        here, free_s, needs = move.stations[-1], move.end_s, {}
    needs |= {"coupled": network.station[here].coupling_s} if couples else {}
    yield from work_s(needs | reversing(own.after.task.towards), own.after.start_s)
