"""Whole solutions: build a first one, lay a given one, and keep the best."""

from planning.compiling import kernel
from planning.dispatch.kernels.board import FOREVER, NONE, Board, Records, random_below
from planning.dispatch.kernels.edits import (
    find_positions,
    is_placed,
    lift_between,
    link,
    place,
    set_exit,
    undo,
)
from planning.dispatch.kernels.routing import estimate_remaining_costs, insert
from planning.dispatch.kernels.sequences import next_window

_MOST_ATTEMPTS = 100


@kernel
def prepare(board: Board, touched: Records) -> None:
    """With only the closures placed, find each touched train's ideal route."""
    for train in range(len(board.trains)):
        if not board.trains[train].fixed:
            estimate_remaining_costs(board, train)
    for train in touched:
        if insert(board, train, NONE, NONE, FOREVER, 0):
            step = board.trains[train].first
            while step != NONE:
                board.steps[step].ideal = board.steps[step].start
                step = board.steps[step].next
        undo(board)


@kernel
def lay(board: Board, train: int, steps: Records, starts: Records) -> None:
    """Put a train on a given schedule, or take it out if that is empty."""
    lift_between(board, train, NONE, NONE)
    first, end = board.trains[train].first, FOREVER
    for index in range(len(steps) - 1, -1, -1):
        find_positions(board, first + steps[index], starts[index], end)
        end = starts[index]
    following = NONE
    for index in range(len(steps) - 1, -1, -1):
        place(board, first + steps[index], starts[index], following)
        following = first + steps[index]
    link(board, NONE, following)
    board.counters[0].changes = 0


@kernel
def _stand_at_start(board: Board, train: int) -> None:
    """A train that starts on a track keeps it for as long as it can, until it has a route."""
    last = board.trains[train].stands_on
    if last == NONE:
        return
    own = board.steps[last]
    entry, _, _, leave_by = next_window(board, last, own.earliest, own.latest)
    if entry > own.latest:
        return
    find_positions(board, last, entry, leave_by)
    step, end = own.past, entry
    while step != NONE:
        find_positions(board, step, board.steps[step].earliest, end)
        step, end = board.steps[step].past, board.steps[step].earliest
    place(board, last, entry, NONE)
    set_exit(board, last, leave_by)
    step = last
    while board.steps[step].past != NONE:
        before = board.steps[step].past
        place(board, before, board.steps[before].earliest, step)
        step = before
    board.counters[0].changes = 0


@kernel
def _has_route(board: Board, train: int) -> bool:
    placed: bool = board.steps[board.trains[train].last].placed
    return placed


@kernel
def _tail(board: Board, train: int) -> int:
    step: int = board.trains[train].first if is_placed(board, train) else NONE
    while step != NONE and board.steps[step].next != NONE:
        step = board.steps[step].next
    return step


@kernel
def _insert_those_that_fit(board: Board, trains: Records) -> bool:
    inserted = False
    for train in trains:
        if not _has_route(board, train):
            inserted |= insert(board, train, _tail(board, train), NONE, FOREVER, 0)
            board.counters[0].changes = 0
    return inserted


@kernel
def _park_one(board: Board, trains: Records) -> bool:
    """Move a standing train on to where others can pass it, first one that blocks the line."""
    counters, offset = board.counters[0], random_below(board, len(trains))
    counters.parking, parked = True, False
    for index in range(2 * len(trains)):
        train = trains[(index + offset) % len(trains)]
        if not parked and is_placed(board, train) and not _has_route(board, train):
            tail = _tail(board, train)
            if board.steps[tail].has_alternative == (index >= len(trains)):
                parked = insert(board, train, tail, NONE, FOREVER, 0)
                counters.changes = 0
    counters.parking = False
    return parked


@kernel
def _promise_to_leave(board: Board, trains: Records) -> bool:
    """Let others use one standing train's track after its least time there."""
    for train in trains:
        if is_placed(board, train) and not _has_route(board, train):
            tail = _tail(board, train)
            step = board.steps[tail]
            if board.uses[step.first_use].exit > step.start + step.least:
                set_exit(board, tail, step.start + step.least)
                board.counters[0].changes = 0
                return True
    return False


@kernel
def _attempt(board: Board, trains: Records, stand: bool, by_parking: bool) -> int:
    """Returns how many trains are left without a route, which are taken out."""
    for train in trains:
        lift_between(board, train, NONE, NONE)
        board.counters[0].changes = 0
    for train in trains[: len(trains) * stand]:
        _stand_at_start(board, train)
    while _insert_those_that_fit(board, trains) or (
        _park_one(board, trains) if by_parking else _promise_to_leave(board, trains)
    ):
        continue
    missing = 0
    for train in trains:
        if not _has_route(board, train):
            missing += 1
            board.trains[train].unsaved = True
            lift_between(board, train, NONE, NONE)
            board.counters[0].changes = 0
    return missing


@kernel
def construct(board: Board, standing: Records, others: Records) -> None:
    """Plan these trains anew: those that start on a track, then the others in their order."""
    counters = board.counters[0]
    for train in others:
        lift_between(board, train, NONE, NONE)
        counters.changes = 0
    # Standing trains can lock each other in, which another order may avoid.
    for attempt in range(2 * _MOST_ATTEMPTS):
        counters.missing = _attempt(board, standing, True, attempt < _MOST_ATTEMPTS)
        if counters.missing == 0:
            break
        for index in range(len(standing)):
            other = random_below(board, index + 1)
            standing[index], standing[other] = standing[other], standing[index]
    counters.missing += _attempt(board, others, False, True)
    save_best(board)


@kernel
def save_best(board: Board) -> None:
    counters = board.counters[0]
    counters.best_cost, counters.best_missing = counters.cost, counters.missing
    for train in range(len(board.trains)):
        own = board.trains[train]
        if own.unsaved:
            own.unsaved, own.unread, own.in_best = False, True, is_placed(board, train)
            step = own.first if own.in_best else NONE
            while step != NONE:
                board.steps[step].best_start = board.steps[step].start
                board.steps[step].best_next = board.steps[step].next
                step = board.steps[step].next


@kernel
def read_best(board: Board, train: int, steps: Records, starts: Records) -> int:
    """Write the train's best schedule into the arrays, and return its length."""
    first = board.trains[train].first
    step, length = (first if board.trains[train].in_best else NONE), 0
    while step != NONE:
        steps[length], starts[length] = step - first, board.steps[step].best_start
        step, length = board.steps[step].best_next, length + 1
    return length
