"""Move steps in time while every train keeps its route and its place in each order."""

from planning.compiling import inlined, kernel
from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    Board,
    pop,
    push,
)
from planning.dispatch.kernels.edits import PLACED, VACATED, move_start, step_cost
from planning.dispatch.kernels.sequences import (
    earliest_behind,
    end_of,
    first_entering_from,
    latest_ahead,
)


@inlined
def _left_by_others(board: Board, step: int) -> int:
    """Its earliest start, as far as other trains and its window go."""
    own = board.steps[step]
    start: int = own.earliest
    for use in range(own.first_use, own.end_use):
        start = max(start, earliest_behind(board, use, board.uses[use].position)[0])
    if own.previous != NONE:
        before = board.steps[own.previous]
        for use in range(before.first_use, before.end_use):
            start = max(start, earliest_behind(board, use, board.uses[use].position)[1])
    return start


@kernel
def earliest_start(board: Board, step: int) -> int:
    """A step that cannot be drawn out waits until the next can be reached."""
    start, ahead, way = NO_TIME, step, 0
    while True:
        own = board.steps[ahead]
        start = max(start, _left_by_others(board, ahead) - way)
        if ahead != step and own.early_cost > 0:
            start = max(start, min(own.start, own.due) - way)
        if own.most >= FOREVER or own.next == NONE:
            break
        ahead, way = own.next, way + own.most
    if board.steps[step].previous != NONE:
        before = board.steps[board.steps[step].previous]
        start = max(start, before.start + before.least)
    return start


@inlined
def _is_drawn_out(board: Board, step: int) -> bool:
    own = board.steps[step]
    return bool(
        step != NONE and own.next != NONE and board.steps[own.next].start - own.start > own.most
    )


@kernel
def _latest_start(board: Board, step: int) -> int:
    own = board.steps[step]
    start: int = own.latest
    # A last step that holds nothing only marks that the train has left.
    after = board.steps[max(own.next, step)]
    if own.next != NONE and (after.next != NONE or after.end_use > after.first_use):
        start = min(start, after.start - own.least)
    for use in range(own.first_use, own.end_use):
        start = min(start, latest_ahead(board, use, board.uses[use].position + 1)[0])
    if own.previous != NONE:
        before = board.steps[own.previous]
        start = min(start, before.start + before.most) if before.most < FOREVER else start
        for use in range(before.first_use, before.end_use):
            start = min(start, latest_ahead(board, use, board.uses[use].position + 1)[1])
    return start


@inlined
def _queue(board: Board, step: int, pushed: bool) -> None:
    """A step may have to move if it is pushed, and may want to if it is late."""
    while step != NONE:
        own = board.steps[step]
        if own.placed and not own.queued and (pushed or own.start > max(own.soonest, own.planned)):
            own.queued = True
            push(board, float(own.start), -step, NONE, 0)
        # The step before moves with it, if that cannot be drawn out.
        is_tied = own.placed and own.previous != NONE and board.steps[own.previous].most < FOREVER
        step = own.previous if is_tied else NONE


@inlined
def _queue_from(board: Board, resource: int, first: int, exit: int, pushed: bool) -> None:
    reach = board.resources[resource].reach
    for position in range(first, end_of(board, resource)):
        other = board.uses[board.sequences[position]]
        if other.entry > exit + reach:
            break
        _queue(board, other.step, pushed)
        if other.direction != 0:
            _queue(board, board.steps[other.step].next, pushed)


@kernel
def _queue_behind(board: Board, step: int, until: int, pushed: bool) -> None:
    for index in range(board.steps[step].first_use, board.steps[step].end_use):
        use = board.uses[index]
        _queue_from(board, use.resource, use.position + 1, max(use.exit, until), pushed)


@kernel
def _queue_changes(board: Board, pushing: bool) -> None:
    for index in range(board.counters[0].changes):
        change = board.journal[index]
        if change.kind == PLACED:
            own = board.steps[change.subject]
            _queue(board, change.subject, pushing)
            _queue(board, own.next, pushing)
            if pushing:
                _queue_behind(board, change.subject, NO_TIME, True)
                if own.previous != NONE:
                    _queue_behind(board, own.previous, NO_TIME, True)
        elif change.kind == VACATED:
            first = first_entering_from(board, change.subject, change.value)
            _queue_from(board, change.subject, first, change.until, False)


@kernel
def retime(board: Board, pushing: bool, most_cost: float) -> bool:
    """After a move, give each step that it affects the earliest start that the orders allow.

    With `pushing`, the inserted train may stand in others' way. Returns False, and leaves the
    move to be undone, if that makes a step too late or the plan cost more than `most_cost`.
    """
    counters = board.counters[0]
    _queue_changes(board, pushing)
    possible = True
    while counters.candidates > 0:
        step = -pop(board)[0]
        own = board.steps[step]
        own.queued = False
        if not possible:
            continue
        start, was = earliest_start(board, step), own.start
        pushed = start > was
        if own.early_cost > 0 and not pushed:
            start = max(start, min(was, own.due))
        is_dragged = _is_drawn_out(board, own.previous)
        if pushed or (start < was and (was > own.planned or is_dragged)):
            full = counters.changes > len(board.journal) // 2
            if full or start > own.latest or (pushed and counters.cost > most_cost):
                possible = False
                continue
            move_start(board, step, start)
            _queue(board, own.next, pushed or _is_drawn_out(board, step))
            _queue_behind(board, step, max(was, start), pushed)
            if own.previous != NONE:
                _queue_behind(board, own.previous, max(was, start), pushed)
        if _is_drawn_out(board, own.previous):
            _queue(board, own.previous, True)
    for index in range(counters.changes if possible else 0):
        change = board.journal[index]
        if change.kind == PLACED and board.trains[board.steps[change.subject].train].pays_if_early:
            _settle_step(board, change.subject)
    return possible


@kernel
def _settle_step(board: Board, step: int) -> bool:
    own = board.steps[step]
    if own.placed and own.start < own.planned:
        start = min(own.planned, _latest_start(board, step))
        if start > own.start and step_cost(board, step, start) <= step_cost(board, step, own.start):
            move_start(board, step, start)
            return True
    return False


@kernel
def settle(board: Board) -> None:
    """Bring early steps back towards the reference, wherever no other train needs the room."""
    moved = True
    while moved:
        moved = False
        for step in range(len(board.steps) - 1, -1, -1):
            moved |= _settle_step(board, step)
            board.counters[0].changes = 0
