"""The search: take a few trains out, put them back, and accept as simulated annealing does."""

import math

from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    Board,
    Records,
    kernel,
    random_below,
    random_fraction,
)
from planning.dispatch.kernels.edits import lift, link, note_vacated, place, undo
from planning.dispatch.kernels.picking import is_placed, pick_trains
from planning.dispatch.kernels.routing import estimate_remaining_costs, insert
from planning.dispatch.kernels.timing import close_up

_SHORTEST_MARGIN_S, _LONGEST_MARGIN_S = 300, 3 * 3600
_WHOLE_ROUTE_SHARE = 0.05
_HOLD_SHARE = 0.25


@kernel
def _lift_between(board: Board, train: int, anchor: int, target: int) -> None:
    if anchor != NONE:
        note_vacated(board, anchor)
    if is_placed(board, train):
        step = board.trains[train].first if anchor == NONE else board.steps[anchor].next
        while step != target:
            lift(board, step)
            step = board.steps[step].next


@kernel
def prepare(board: Board) -> None:
    """With only the closures placed, find each train's ideal route."""
    for train in range(len(board.trains)):
        if board.trains[train].fixed:
            continue
        estimate_remaining_costs(board, train)
        if insert(board, train, NONE, NONE, FOREVER, 0):
            step = board.trains[train].first
            while step != NONE:
                board.steps[step].ideal = board.steps[step].start
                step = board.steps[step].next
        undo(board)


@kernel
def lay(board: Board, train: int, steps: Records, starts: Records) -> None:
    """Put a train on a given schedule, or take it out if that is empty."""
    _lift_between(board, train, NONE, NONE)
    following = NONE
    for index in range(len(steps) - 1, -1, -1):
        step = board.trains[train].first + steps[index]
        place(board, step, starts[index], following)
        following = step
    link(board, NONE, following)
    board.counters[0].changes = 0


@kernel
def construct(board: Board, trains: Records) -> None:
    """Insert the trains that are not placed yet, in this order."""
    counters = board.counters[0]
    for train in trains:
        counters.missing += not insert(board, train, NONE, NONE, FOREVER, 0)
        counters.changes = 0
    _save_best(board)


@kernel
def _save_best(board: Board) -> None:
    counters = board.counters[0]
    counters.best_cost, counters.best_missing = counters.cost, counters.missing
    for train in range(len(board.trains)):
        own = board.trains[train]
        if own.unsaved:
            own.unsaved = False
            step = own.first if is_placed(board, train) else NONE
            board.steps[own.first].best_next = NONE
            while step != NONE:
                board.steps[step].best_start = board.steps[step].start
                board.steps[step].best_next = board.steps[step].next
                step = board.steps[step].next


@kernel
def read_best(board: Board, train: int, steps: Records, starts: Records) -> int:
    """Write the train's best schedule into the arrays, and return its length."""
    first = board.trains[train].first
    step, length = (NONE if board.steps[first].best_next == NONE else first), 0
    while step != NONE:
        steps[length], starts[length] = step - first, board.steps[step].best_start
        step, length = board.steps[step].best_next, length + 1
    return length


@kernel
def _margin(board: Board) -> int:
    ratio = _LONGEST_MARGIN_S / _SHORTEST_MARGIN_S
    return int(_SHORTEST_MARGIN_S * ratio ** random_fraction(board))


@kernel
def _take_out(board: Board, pick: int, opens: int, closes: int) -> None:
    """Lift the part of a route between two times, and on until the train is punctual again."""
    own = board.picks[pick]
    own.anchor = own.target = NONE
    step = board.trains[own.train].first if is_placed(board, own.train) else NONE
    while step != NONE and own.target == NONE:
        here = board.steps[step]
        if here.start < opens and here.next != NONE:
            own.anchor = step
        elif here.previous != own.anchor and here.start > closes:
            if here.start <= here.due and here.start == here.earliest:
                own.target = step
        step = here.next
    _lift_between(board, own.train, own.anchor, own.target)


@kernel
def _try_move(board: Board, most_trains: int, allowance: float) -> None:
    counters = board.counters[0]
    missing = counters.missing
    limit = counters.cost + missing * counters.missing_cost + allowance
    first, last = pick_trains(board, 1 + random_below(board, most_trains))
    opens, closes = first - _margin(board), last + _margin(board)
    if random_fraction(board) < _WHOLE_ROUTE_SHARE or (missing and random_fraction(board) < 0.5):
        opens, closes = NO_TIME, FOREVER
    for pick in range(counters.picks):
        counters.missing -= not is_placed(board, board.picks[pick].train)
        _take_out(board, pick, opens, closes)
    complete = True
    for left in range(counters.picks, 0, -1):
        # The suffering train goes first more often than chance would have it.
        chosen = 0 if left == counters.picks and random_fraction(board) < 0.3 else random_below(board, left)
        own = board.picks[chosen]
        train, anchor, target = own.train, own.anchor, own.target
        hold_from, hold = FOREVER, 0
        if left > 1 and random_fraction(board) < _HOLD_SHARE:
            span = last - first + _SHORTEST_MARGIN_S
            hold_from = own.time - random_below(board, span)
            hold = own.time - hold_from + random_below(board, span)
        board.picks[chosen] = board.picks[left - 1]
        if not insert(board, train, anchor, target, hold_from, hold):
            counters.missing += 1
            complete = anchor == NONE and target == NONE and counters.missing <= missing
            if not complete:
                break
    if complete:
        close_up(board)
    if complete and counters.cost + counters.missing * counters.missing_cost <= limit:
        counters.changes = 0
    else:
        undo(board)
        counters.missing = missing


@kernel
def anneal(board: Board, moves: int, temperature: float, most_trains: int) -> None:
    counters = board.counters[0]
    for _ in range(moves):
        _try_move(board, most_trains, -temperature * math.log(1 - random_fraction(board)))
        counters.moves += 1
        if counters.missing < counters.best_missing or (
            counters.missing == counters.best_missing and counters.cost < counters.best_cost - 1e-6
        ):
            _save_best(board)
