"""Choose the trains of a move: one that suffers, and some that stand in its way."""

from planning.compiling import kernel
from planning.dispatch.kernels.board import (
    NO_TIME,
    NONE,
    Board,
    random_below,
    random_fraction,
)
from planning.dispatch.kernels.edits import is_placed
from planning.dispatch.kernels.sequences import end_of, first_entering_from

_CONVOY_S = 1800  # a train would wait this long to join one


@kernel
def _suffering_train(board: Board) -> int:
    chosen, total = NONE, 0.0
    for train in range(len(board.trains)):
        cost = board.trains[train].cost
        missing = not board.trains[train].fixed and not is_placed(board, train)
        if cost > 1e-6 or missing:
            # The fourth root favours costly trains without starving the rest.
            weight = (board.counters[0].missing_cost if missing else cost) ** 0.5
            weight = min(weight, 1e4) ** 0.5
            total += weight
            if random_fraction(board) * total < weight:
                chosen = train
    return chosen


@kernel
def _neighbour(board: Board, use: int, time: int) -> int:
    """A use of another train on the same resource near this time, or NONE."""
    resource = board.uses[use].resource
    spread = 2 if random_fraction(board) < 0.7 else 4
    position = first_entering_from(board, resource, time) - spread // 2
    if board.steps[board.uses[use].step].placed and time == board.uses[use].entry:
        spread += 1
    position += random_below(board, spread)
    if not board.resources[resource].first <= position < end_of(board, resource):
        return NONE
    other: int = board.sequences[position]
    return NONE if board.uses[other].fixed else other


@kernel
def _is_crowded(board: Board, use: int, time: int) -> bool:
    """Whether another train is on the resource, or close to it, at about this time."""
    own = board.uses[use]
    reach, least = board.resources[own.resource].reach, board.steps[own.step].least
    position = first_entering_from(board, own.resource, time)
    for index in range(max(board.resources[own.resource].first, position - 1), position + 1):
        if index < end_of(board, own.resource):
            other = board.uses[board.sequences[index]]
            near = other.entry < time + least + reach and other.exit + reach > time
            if near and other.train != own.train:
                return True
    return False


@kernel
def _sore_spot(board: Board, train: int) -> tuple[int, int]:
    """A step, and a time, at which the train waits or misses its ideal route."""
    chosen, when, total = NONE, 0, 0.0
    for index in range(board.trains[train].first, board.trains[train].last + 1):
        step = board.steps[index]
        weight, time = 0.0, step.ideal
        if step.placed and step.previous != NONE:
            before = board.steps[step.previous]
            time = max(step.earliest, before.start + before.least)
            if step.start > max(time + board.counters[0].second - 1, step.planned):
                weight = 3.0
                time += random_below(board, step.start - time + 1)
            elif step.cost > 0:
                weight, time = 1.0, step.start
            elif step.start > max(step.planned, step.soonest):
                weight, time = 0.02, step.start
        elif step.ideal != NO_TIME and step.end_use > step.first_use:
            weight = 1.0 if _is_crowded(board, step.first_use, time) else 0.02
        if weight > 0 and not step.foreign:
            total += weight
            if random_fraction(board) * total < weight:
                chosen, when = index, time
    return chosen, when


@kernel
def _add_pick(board: Board, train: int) -> bool:
    counters = board.counters[0]
    for index in range(counters.picks):
        if board.picks[index].train == train:
            return False
    board.picks[counters.picks].train = train
    counters.picks += 1
    return True


@kernel
def _step_nearby(board: Board, step: int, spread: int) -> int:
    """Another step of the train: an alternative, or one a little before or after."""
    train = board.trains[board.steps[step].train]
    other: int = min(
        train.last, max(train.first, step + random_below(board, 2 * spread + 1) - spread)
    )
    return other


@kernel
def pick_trains(board: Board, wanted: int) -> tuple[int, int]:
    """Fill `board.picks`. Returns the earliest and latest time at which they meet."""
    board.counters[0].picks = 0
    train = _suffering_train(board)
    if train == NONE:
        return 0, 0
    _add_pick(board, train)
    step, time = _sore_spot(board, train)
    if step == NONE:
        return 0, 0
    board.picks[0].met_at, board.picks[0].time = step, time
    first = last = time
    for attempt in range(6 * wanted):
        if board.counters[0].picks >= wanted:
            break
        pick = board.picks[random_below(board, board.counters[0].picks)]
        step = _step_nearby(board, pick.met_at, random_below(board, 3 + 2 * attempt))
        own = board.steps[step]
        if own.end_use == own.first_use:
            continue
        time = pick.time + own.soonest - board.steps[pick.met_at].soonest
        if own.placed and step != pick.met_at:
            time = own.start
        use = own.first_use + random_below(board, own.end_use - own.first_use)
        other = _neighbour(board, use, time)
        if other != NONE and _add_pick(board, board.uses[other].train):
            added = board.picks[board.counters[0].picks - 1]
            added.met_at, added.time = board.uses[other].step, board.uses[other].entry
            first, last = min(first, added.time), max(last, added.time)
    return first, last


@kernel
def moment_to_push(board: Board, pick: int, later: int) -> int:
    """When another train takes a resource that this one wants, best of all an opposing train."""
    own = board.picks[pick]
    train, met = board.trains[own.train], board.steps[own.met_at]
    late = max(0, own.time - met.soonest) + later
    chosen: int = own.time
    total = 0.0
    for index in range(max(train.first, own.met_at - 60), min(train.last, own.met_at + 60)):
        step = board.steps[index]
        if step.end_use > step.first_use:
            use = board.uses[step.first_use]
            position = first_entering_from(board, use.resource, step.soonest + late)
            if position < end_of(board, use.resource):
                other = board.uses[board.sequences[position]]
                weight = 1.0 if other.direction * use.direction < 0 else 0.1
                if position > board.resources[use.resource].first:
                    ahead = board.uses[board.sequences[position - 1]]
                    if ahead.direction * other.direction < 0 and ahead.direction == use.direction:
                        weight = 30.0  # it can join the end of a convoy
                if (
                    not other.fixed
                    and other.entry < step.soonest + late + _CONVOY_S * board.counters[0].second
                ):
                    total += weight
                    if random_fraction(board) * total < weight:
                        chosen = other.entry
    return chosen
