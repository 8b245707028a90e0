"""The search: take a few trains out, put them back, and accept as simulated annealing does."""

import math

from planning.compiling import kernel
from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    Board,
    Tuning,
    random_below,
    random_fraction,
)
from planning.dispatch.kernels.construction import save_best
from planning.dispatch.kernels.edits import is_placed, lift_between, undo
from planning.dispatch.kernels.picking import moment_to_push, pick_trains
from planning.dispatch.kernels.routing import insert
from planning.dispatch.kernels.timing import retime

_PUSH_COST_PER_S = 10.0  # a guess at how much the pause overstates the pushing train's cost


@kernel
def _between(board: Board, shortest_s: int, longest_s: int) -> int:
    """A random time, as likely to be short as long on a logarithmic scale."""
    ticks: int = board.counters[0].second
    return ticks * int(shortest_s * (longest_s / shortest_s) ** random_fraction(board))


@kernel
def _take_out(board: Board, pick: int, opens: int, closes: int, until_punctual: bool) -> None:
    own, counters = board.picks[pick], board.counters[0]
    own.anchor = own.target = NONE
    step = board.trains[own.train].first if is_placed(board, own.train) else NONE
    while step != NONE and own.target == NONE:
        here = board.steps[step]
        # A train that starts on a track keeps it, unless another has no route at all.
        stands = (
            here.previous == NONE and here.end_use > here.first_use and not counters.best_missing
        )
        if here.foreign and here.next != NONE:
            if step > own.met_at:
                own.target = step
            else:
                own.anchor = step
        elif (stands or here.start < opens) and here.next != NONE:
            own.anchor = step if here.most >= FOREVER else own.anchor
        elif here.previous != own.anchor and here.start > closes and here.next != NONE:
            punctual = (
                here.planned <= here.start < max(here.planned, here.soonest) + counters.second
            )
            if punctual or not until_punctual:
                own.target = step
        step = here.next
    lift_between(board, own.train, own.anchor, own.target)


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
            if random_fraction(board) < tuning.long_hold_share:
                hold += _between(board, tuning.shortest_margin_s, tuning.longest_hold_s)
        counters.budget = most_cost - counters.cost - counters.missing * counters.missing_cost
        if left == 1 and pushing:
            counters.pause_at = moment_to_push(
                board, chosen, _between(board, 120, 3600) - 240 * counters.second
            )
            counters.pause = _between(board, tuning.shortest_push_s, tuning.longest_push_s)
            counters.budget += counters.pause * counters.per_tick * _PUSH_COST_PER_S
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
    span = last - first + tuning.shortest_margin_s * counters.second
    if random_fraction(board) < tuning.noise_share:
        counters.noise = (
            tuning.noise * random_fraction(board) ** 3 * min(1e4, before - counters.cost)
        )
    complete = _put_back(board, tuning, pushing, span, limit + leeway)
    counters.pause, counters.budget, counters.noise = 0, math.inf, 0.0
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
            save_best(board)


@kernel
def polish(board: Board) -> None:
    """Give each train its best route among the others, which clears the changes of no use."""
    counters = board.counters[0]
    for _ in range(2):
        for train in range(len(board.trains)):
            before = counters.cost
            if board.trains[train].cost > 1e-6:
                counters.budget = board.trains[train].cost
                lift_between(board, train, NONE, NONE)
                routed = insert(board, train, NONE, NONE, FOREVER, 0)
                if not (routed and retime(board, False, before) and counters.cost < before - 1e-6):
                    undo(board)
                counters.changes = 0
    counters.budget = math.inf
