"""Move steps in time while every train keeps its route and its place in each order."""

from planning.dispatch.kernels.board import FOREVER, NO_TIME, NONE, Board, kernel, pop, push
from planning.dispatch.kernels.edits import PLACED, VACATED, move_start
from planning.dispatch.kernels.sequences import (
    earliest_behind,
    end_of,
    first_entering_from,
    latest_ahead,
    position_of,
)


@kernel
def earliest_start(board: Board, step: int) -> int:
    own = board.steps[step]
    start: int = own.earliest
    for use in range(own.first_use, own.end_use):
        start = max(start, earliest_behind(board, use, position_of(board, use))[0])
    if own.previous != NONE:
        before = board.steps[own.previous]
        start = max(start, before.start + before.min_s)
        for use in range(before.first_use, before.end_use):
            start = max(start, earliest_behind(board, use, position_of(board, use))[1])
    return start


@kernel
def _latest_start(board: Board, step: int) -> int:
    own = board.steps[step]
    start: int = FOREVER if own.next == NONE else board.steps[own.next].start - own.min_s
    for use in range(own.first_use, own.end_use):
        start = min(start, latest_ahead(board, use, position_of(board, use) + 1)[0])
    if own.previous != NONE:
        before = board.steps[own.previous]
        for use in range(before.first_use, before.end_use):
            start = min(start, latest_ahead(board, use, position_of(board, use) + 1)[1])
    return start


@kernel
def _queue_if_late(board: Board, step: int) -> None:
    if step != NONE:
        own = board.steps[step]
        if own.placed and not own.queued and own.start > max(own.soonest, own.due):
            waiting = board.counters[0].candidates
            push(board, float(own.start), -step, NONE, 0)
            own.queued = board.counters[0].candidates > waiting


@kernel
def _queue_those_behind(board: Board, resource: int, entry: int, exit: int) -> None:
    reach = board.resources[resource].reach
    for position in range(first_entering_from(board, resource, entry), end_of(board, resource)):
        other = board.uses[board.sequences[position]]
        if other.entry > exit + reach:
            break
        _queue_if_late(board, other.step)
        _queue_if_late(board, board.steps[other.step].next)


@kernel
def _queue_behind_step(board: Board, step: int, until: int) -> None:
    for index in range(board.steps[step].first_use, board.steps[step].end_use):
        use = board.uses[index]
        _queue_those_behind(board, use.resource, use.entry, max(use.exit, until))


@kernel
def close_up(board: Board) -> None:
    """After a move, bring each late step that it affects as early as the orders allow."""
    counters = board.counters[0]
    for index in range(counters.changes):
        change = board.journal[index]
        if change.kind == PLACED:
            _queue_if_late(board, change.subject)
            _queue_if_late(board, board.steps[change.subject].next)
        elif change.kind == VACATED:
            _queue_those_behind(board, change.subject, change.value, change.until)
    while counters.candidates > 0:
        step = -pop(board)[0]
        own = board.steps[step]
        own.queued = False
        start, was = earliest_start(board, step), own.start
        if start < was and counters.changes < len(board.journal) // 2:
            move_start(board, step, start)
            _queue_if_late(board, own.next)
            _queue_behind_step(board, step, was)
            if own.previous != NONE:
                _queue_behind_step(board, own.previous, was)


@kernel
def settle(board: Board) -> None:
    """Bring early steps back towards their due times, wherever no other train needs the room."""
    moved = True
    while moved:
        moved = False
        for step in range(len(board.steps) - 1, -1, -1):
            own = board.steps[step]
            # The last step only marks that the train has left.
            due = own.latest if own.due == NO_TIME and own.next == NONE else own.due
            if own.placed and own.start < due:
                start = min(due, _latest_start(board, step))
                if start > own.start:
                    move_start(board, step, start)
                    board.counters[0].changes = 0
                    moved = True
