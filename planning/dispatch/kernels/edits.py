"""Changes to the solution. Each is noted in the journal, so that a move can be undone."""

import math

from planning.compiling import inlined, kernel
from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    TIE_BREAK,
    Board,
    slowed,
)
from planning.dispatch.kernels.sequences import fitting_position, insert_at, remove_at

STARTED, LINKED, PRECEDED, PLACED, LIFTED, INSERTED, REMOVED, ENTERED, EXITED = range(9)
CHARGED, VACATED = 9, 10


@inlined
def step_cost(board: Board, step: int, start: int) -> float:
    own = board.steps[step]
    cost: float = own.cost
    if own.planned != NO_TIME and start > own.planned:
        cost += TIE_BREAK * (start - own.planned) * board.counters[0].per_tick
    if own.late_cost + own.early_cost + own.late_fee > 0:
        late_s = math.floor((start - own.due) * board.counters[0].per_tick)
        cost += (
            own.late_fee + own.late_cost * max(0, late_s - own.grace)
            if late_s >= 0
            else -own.early_cost * late_s
        )
    if own.slow_slope > 0:
        late = (start - own.slow_since) * board.counters[0].per_tick
        cost += slowed(own.slow_slope, own.damping, late)
    return cost


@inlined
def _note(board: Board, kind: int, subject: int, value: int) -> None:
    change = board.journal[board.counters[0].changes]
    change.kind, change.subject, change.value = kind, subject, value
    board.counters[0].changes += 1


@inlined
def _charge(board: Board, step: int, cost: float) -> None:
    train = board.steps[step].train
    board.trains[train].unsaved = True
    if cost != 0:
        board.journal[board.counters[0].changes].cost = board.trains[train].cost
        _note(board, CHARGED, train, 0)
        board.trains[train].cost += cost
        board.counters[0].cost += cost


@inlined
def set_exit(board: Board, step: int, time: int) -> None:
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        if not board.uses[use].instant:
            _note(board, EXITED, use, board.uses[use].exit)
            board.uses[use].exit = time


@inlined
def _set_entry(board: Board, step: int, time: int) -> None:
    _note(board, STARTED, step, board.steps[step].start)
    board.steps[step].start = time
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        _note(board, ENTERED, use, board.uses[use].entry)
        board.uses[use].entry = time
        if board.uses[use].instant:
            _note(board, EXITED, use, board.uses[use].exit)
            board.uses[use].exit = time


@kernel
def move_start(board: Board, step: int, time: int) -> None:
    """The new time must keep the step's place in each sequence."""
    own = board.steps[step]
    _charge(board, step, step_cost(board, step, time) - step_cost(board, step, own.start))
    _set_entry(board, step, time)
    if own.previous != NONE:
        set_exit(board, own.previous, time)


@inlined
def link(board: Board, step: int, following: int) -> None:
    if step != NONE:
        _note(board, LINKED, step, board.steps[step].next)
        board.steps[step].next = following
    if following != NONE:
        _note(board, PRECEDED, following, board.steps[following].previous)
        board.steps[following].previous = step


@kernel
def find_positions(board: Board, step: int, start: int, end: int) -> None:
    """Find a whole route's positions before any of it is placed."""
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        board.uses[use].position = fitting_position(board, use, start, end)


@kernel
def place(board: Board, step: int, start: int, following: int) -> None:
    """Put a step before `following`, which is placed already. Routes are laid from their end."""
    _set_entry(board, step, start)
    set_exit(board, step, FOREVER if following == NONE else board.steps[following].start)
    link(board, step, following)
    _note(board, PLACED, step, 0)
    board.steps[step].placed = True
    _charge(board, step, step_cost(board, step, start))
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        position = board.uses[use].position
        _note(board, INSERTED, use, position)
        insert_at(board, use, position)


@kernel
def _note_vacated(board: Board, step: int) -> None:
    """Trains behind the step may be able to move up once the move is done."""
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        board.journal[board.counters[0].changes].until = board.uses[use].exit
        _note(board, VACATED, board.uses[use].resource, board.uses[use].entry)


@kernel
def _lift(board: Board, step: int) -> None:
    _note_vacated(board, step)
    _note(board, LIFTED, step, 0)
    board.steps[step].placed = False
    _charge(board, step, -step_cost(board, step, board.steps[step].start))
    for use in range(board.steps[step].first_use, board.steps[step].end_use):
        position = board.uses[use].position
        _note(board, REMOVED, use, position)
        remove_at(board, use, position)


@inlined
def is_placed(board: Board, train: int) -> bool:
    placed: bool = board.steps[board.trains[train].first].placed
    return placed


@kernel
def lift_between(board: Board, train: int, anchor: int, target: int) -> None:
    """Take out the steps between two that stay. NONE stands for the route's start, or its end."""
    if anchor != NONE:
        _note_vacated(board, anchor)
    if is_placed(board, train):
        step = board.trains[train].first if anchor == NONE else board.steps[anchor].next
        while step != target:
            _lift(board, step)
            step = board.steps[step].next


@kernel
def undo(board: Board) -> None:
    counters = board.counters[0]
    for index in range(counters.changes - 1, -1, -1):
        change = board.journal[index]
        kind, subject = change.kind, change.subject
        if kind == STARTED:
            board.steps[subject].start = change.value
        elif kind == LINKED:
            board.steps[subject].next = change.value
        elif kind == PRECEDED:
            board.steps[subject].previous = change.value
        elif kind == PLACED:
            board.steps[subject].placed = False
        elif kind == LIFTED:
            board.steps[subject].placed = True
        elif kind == INSERTED:
            remove_at(board, subject, change.value)
        elif kind == REMOVED:
            insert_at(board, subject, change.value)
        elif kind == ENTERED:
            board.uses[subject].entry = change.value
        elif kind == EXITED:
            board.uses[subject].exit = change.value
        elif kind == CHARGED:
            counters.cost += change.cost - board.trains[subject].cost
            board.trains[subject].cost = change.cost
    counters.changes = 0
