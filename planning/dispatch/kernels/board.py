"""The search's state: a problem, and one solution of it, as arrays of records."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.compiling import inlined

Records = NDArray[Any]

NONE = -1
FOREVER = 2**50
NO_TIME = -(2**52)
# The cost of one second of distance from the reference: small enough only to break ties.
TIE_BREAK = 1e-5


def _record(whole: str = "", time: str = "", real: str = "", flag: str = "") -> np.dtype[Any]:
    kinds = ((time, "i8"), (real, "f8"), (whole, "i4"), (flag, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


STEP = _record(
    # `ideal` is its start if the train had the railway to itself; `soonest`, on any route.
    time="least most earliest latest planned due start best_start ideal soonest grace",
    # Starting at t costs the rest of the route at least slope * (t - free_until).
    # Its own slowing has the same form, damped: see `slowed`. So has the least that lies ahead.
    real="late_cost early_cost late_fee cost slope free_until "
    "slow_slope slow_since damping ahead_slope ahead_since ahead_damping",
    whole="train first_successor end_successor first_use end_use next previous best_next labels "
    "past",
    flag="placed queued has_alternative foreign",  # a foreign one belongs to another search
)
USE = _record(
    time="entry exit release behind ahead",
    whole="step train resource direction tag kind position first_allowance end_allowance",
    flag="instant closure fixed",
)
# Gaps for two uses with these tags, or for two that follow each other with these kinds.
GAPS = _record(time="entry_to_entry exit_to_exit exit_to_entry", whole="first_name second_name")
# No use limits another that lies more than `reach` after its exit.
RESOURCE = _record(time="headway reach", whole="first count first_following end_following")
# A train that is under way stands on a step, from which `past` leads back to its first.
TRAIN = _record(
    real="cost", whole="first last stands_on", flag="fixed unsaved unread in_best pays_if_early"
)
LABEL = _record(time="entry ready leave_by", real="cost", whole="step parent sibling")
CANDIDATE = _record(time="time", real="key", whole="step parent")
CHANGE = _record(time="value until", real="cost", whole="kind subject")
# A train in a move is met at a step and time, and keeps its route up to `anchor` and from `target`.
PICK = _record(time="time", whole="train met_at anchor target")
COUNTERS = _record(
    # While a train is routed, all others pause at `pause_at` for `pause` seconds: see `paused`.
    time="random moves pause_at pause second salt",
    real="cost best_cost missing_cost budget noise per_tick",
    whole="changes candidates labels picks missing best_missing",
    flag="parking",  # a route may end wherever the train can stay and be passed
)


class Tuning(NamedTuple):
    """How moves are made. Shares are probabilities; ranges are drawn on a logarithmic scale."""

    trains_in_move: int = 4
    trains_in_push: int = 3
    push_share: float = 0.5  # the last train inserted may delay others
    whole_route_share: float = 0.06
    until_punctual_share: float = 0.85  # the part taken out runs on until the train is on time
    sufferer_share: float = 0.4  # the suffering train goes first, or is the one that pushes
    hold_share: float = 0.25
    long_hold_share: float = 0.2  # of those that wait
    longest_hold_s: int = 86400
    shortest_margin_s: int = 300
    longest_margin_s: int = 3 * 3600
    shortest_push_s: int = 120
    longest_push_s: int = 3000
    noise_share: float = 0.5  # routes are chosen with some noise in their costs
    noise: float = 0.02  # on each step, at most this share of the cost taken out
    leeway: float = 0.2  # of the cost taken out: retiming may win this much back


class Board(NamedTuple):
    steps: Records
    successors: Records
    uses: Records
    allowances: Records
    following: Records
    resources: Records
    sequences: Records  # each resource's uses, in their order
    trains: Records
    labels: Records
    heap: Records
    journal: Records
    picks: Records
    counters: Records  # one record


@inlined
def slowed(slope: float, damping: float, late_s: float) -> float:
    return slope * late_s / (1 + damping * late_s) if late_s > 0 else 0.0


@inlined
def random_fraction(board: Board) -> float:
    counters = board.counters[0]
    counters.random = counters.random * 6364136223846793005 + 1442695040888963407
    fraction: float = ((counters.random >> 33) & (2**31 - 1)) / 2**31
    return fraction


@inlined
def random_below(board: Board, limit: int) -> int:
    return int(random_fraction(board) * limit)


@inlined
def push(board: Board, key: float, step: int, parent: int, time: int) -> None:
    heap, counters = board.heap, board.counters[0]
    if counters.candidates + 1 >= len(heap):
        return
    counters.candidates += 1
    slot = counters.candidates
    while slot > 1 and _precedes(key, step, heap[slot // 2].key, heap[slot // 2].step):
        heap[slot] = heap[slot // 2]
        slot //= 2
    candidate = heap[slot]
    candidate.key, candidate.step, candidate.parent, candidate.time = key, step, parent, time


@inlined
def pop(board: Board) -> tuple[int, int, int]:
    """The step, parent and time of the candidate with the least key."""
    heap, counters = board.heap, board.counters[0]
    found = heap[1].step, heap[1].parent, heap[1].time
    last = heap[counters.candidates]
    counters.candidates -= 1
    slot = 1
    while 2 * slot <= counters.candidates:
        child = 2 * slot
        left, right = heap[child], heap[child + 1]
        if child < counters.candidates and _precedes(right.key, right.step, left.key, left.step):
            child += 1
        if not _precedes(heap[child].key, heap[child].step, last.key, last.step):
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = last
    return found


@inlined
def _precedes(key: float, step: int, other_key: float, other_step: int) -> bool:
    # Of equal candidates, the one further along finishes sooner.
    return key < other_key or (key == other_key and step > other_step)
