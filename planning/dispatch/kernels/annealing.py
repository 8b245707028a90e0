"""The search: take a few trains out, put them back, and accept as simulated annealing does."""

import math

from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    Board,
    Records,
    Tuning,
    kernel,
    random_below,
    random_fraction,
)
from planning.dispatch.kernels.edits import find_positions, lift, link, note_vacated, place, undo
from planning.dispatch.kernels.picking import is_placed, moment_to_push, pick_trains
from planning.dispatch.kernels.routing import estimate_remaining_costs, insert
from planning.dispatch.kernels.timing import retime

_PUSH_COST_PER_S = 10.0  # a guess at how much the pause overstates the pushing train's cost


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
    _lift_between(board, train, NONE, NONE)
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
def construct(board: Board, trains: Records) -> None:
    """Insert the trains that are not placed yet, in this order."""
    counters = board.counters[0]
    for index in range(len(board.steps)):
        if board.steps[index].placed:
            board.steps[index].ideal = board.steps[index].start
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
def _between(board: Board, shortest: int, longest: int) -> int:
    """A random time, as likely to be short as long on a logarithmic scale."""
    return int(shortest * (longest / shortest) ** random_fraction(board))


@kernel
def _take_out(board: Board, pick: int, opens: int, closes: int, until_punctual: bool) -> None:
    own = board.picks[pick]
    own.anchor = own.target = NONE
    step = board.trains[own.train].first if is_placed(board, own.train) else NONE
    while step != NONE and own.target == NONE:
        here = board.steps[step]
        if here.start < opens and here.next != NONE:
            own.anchor = step
        elif here.previous != own.anchor and here.start > closes and here.next != NONE:
            punctual = here.start <= here.due and here.start == here.earliest
            if punctual or not until_punctual:
                own.target = step
        step = here.next
    _lift_between(board, own.train, own.anchor, own.target)


@kernel
def _put_back(board: Board, tuning: Tuning, pushing: bool, span: int, most_cost: float) -> bool:
    """Insert the picked trains in a random order. Only a whole train may stay out."""
    counters = board.counters[0]
    for left in range(counters.picks, 0, -1):
        chosen = random_below(board, left)
        if left == counters.picks and random_fraction(board) < tuning.sufferer_share:
            chosen = left - 1 if pushing else 0
        own = board.picks[chosen]
        hold_from, hold = FOREVER, 0
        if left > 1 and random_fraction(board) < tuning.hold_share:
            hold_from = own.time - random_below(board, span)
            hold = own.time - hold_from + random_below(board, span)
        counters.budget = most_cost - counters.cost - counters.missing * counters.missing_cost
        if left == 1 and pushing:
            counters.pause_at = moment_to_push(board, chosen, _between(board, 120, 3600) - 240)
            counters.pause = _between(board, tuning.shortest_push_s, tuning.longest_push_s)
            counters.budget += counters.pause * _PUSH_COST_PER_S
        if not insert(board, own.train, own.anchor, own.target, hold_from, hold):
            counters.missing += 1
            if own.anchor != NONE or own.target != NONE or counters.budget < counters.missing_cost:
                return False
        board.picks[chosen] = board.picks[left - 1]
    return True


@kernel
def _try_move(board: Board, tuning: Tuning, allowance: float) -> None:
    counters = board.counters[0]
    missing, before = counters.missing, counters.cost
    limit = before + missing * counters.missing_cost + allowance
    pushing = random_fraction(board) < tuning.push_share
    most_trains = tuning.trains_in_push if pushing else tuning.trains_in_move
    first, last = pick_trains(board, 1 + random_below(board, most_trains))
    opens = first - _between(board, tuning.shortest_margin_s, tuning.longest_margin_s)
    closes = last + _between(board, tuning.shortest_margin_s, tuning.longest_margin_s)
    if random_fraction(board) < (0.5 if missing else tuning.whole_route_share):
        opens, closes = NO_TIME, FOREVER
    until_punctual = random_fraction(board) < tuning.until_punctual_share
    for pick in range(counters.picks):
        counters.missing -= not is_placed(board, board.picks[pick].train)
        _take_out(board, pick, opens, closes, until_punctual)
    leeway = tuning.leeway * (before - counters.cost) + allowance
    span = last - first + tuning.shortest_margin_s
    complete = _put_back(board, tuning, pushing, span, limit + leeway)
    counters.pause, counters.budget = 0, math.inf
    limit -= counters.missing * counters.missing_cost
    # Pushing comes before most of what it gains, so it gets more room.
    if complete and retime(board, pushing, limit + 5 * leeway) and counters.cost <= limit:
        counters.changes = 0
    else:
        undo(board)
        counters.missing = missing


@kernel
def anneal(board: Board, tuning: Tuning, moves: int, temperature: float) -> None:
    counters = board.counters[0]
    for _ in range(moves):
        _try_move(board, tuning, -temperature * math.log(1 - random_fraction(board)))
        counters.moves += 1
        if counters.missing < counters.best_missing or (
            counters.missing == counters.best_missing and counters.cost < counters.best_cost - 1e-6
        ):
            _save_best(board)
