"""Route one train through the free intervals of its resources (safe-interval A*)."""

from planning.compiling import inlined, kernel
from planning.dispatch.kernels.board import (
    FOREVER,
    NO_TIME,
    NONE,
    TIE_BREAK,
    Board,
    pop,
    push,
    random_below,
    slowed,
)
from planning.dispatch.kernels.edits import find_positions, link, place, set_exit, step_cost
from planning.dispatch.kernels.sequences import (
    earliest_behind,
    latest_ahead,
    next_window,
    paused,
)

# A delay that a route's later reserves absorb says little about its cost.
_RESERVE_S = 900


@kernel
def _estimate_slowing(board: Board, index: int) -> None:
    step = board.steps[index]
    slope, since, damping = float(FOREVER), float(NO_TIME), 0.0
    for position in range(step.first_successor, step.end_successor):
        after = board.steps[board.successors[position]]
        is_slowed = after.slow_slope > 0
        slope = min(slope, after.slow_slope if is_slowed else after.ahead_slope)
        since = max(since, (after.slow_since if is_slowed else after.ahead_since) - step.least)
        damping = max(damping, after.damping if is_slowed else after.ahead_damping)
    step.ahead_slope = slope if slope < FOREVER else 0.0
    step.ahead_since, step.ahead_damping = since, damping


@kernel
def estimate_remaining_costs(board: Board, train: int) -> None:
    """Tighten each step's times, and bound the cost of lateness after it from below."""
    steps = board.steps
    first, last = board.trains[train].first, board.trains[train].last
    for index in range(first, last + 1):
        steps[index].soonest = steps[index].earliest if index == first else FOREVER
    for index in range(first, last + 1):
        step = steps[index]
        for position in range(step.first_successor, step.end_successor):
            after = steps[board.successors[position]]
            after.has_alternative |= step.end_successor - step.first_successor > 1
            after.soonest = min(after.soonest, max(after.earliest, step.soonest + step.least))
    for index in range(last - 1, first - 1, -1):
        step = steps[index]
        latest, slope, free_until = NO_TIME, float(FOREVER), float(NO_TIME)
        for position in range(step.first_successor, step.end_successor):
            after = steps[board.successors[position]]
            latest = max(latest, after.latest - step.least)
            # A sum of hinges lies above the hinge at their weighted mean.
            own, later = after.late_cost, after.slope
            due = after.due + after.grace * board.counters[0].second
            if own > 0 and after.free_until - due > _RESERVE_S * board.counters[0].second:
                later = 0.0
            slope = min(slope, own + later)
            if own + later > 0:
                mean = (own * due + later * after.free_until) / (own + later)
                free_until = max(free_until, mean - step.least)
        step.latest = min(step.latest, latest)
        step.slope, step.free_until = (slope if latest > NO_TIME else 0.0), free_until
        _estimate_slowing(board, index)


@inlined
def _noisy_cost(board: Board, step: int, time: int) -> float:
    """Some steps seem dearer, differently at each insertion, so that other routes get tried."""
    counters = board.counters[0]
    mixed = ((step + counters.salt) * 0x2545F4914F6CDD1D >> 20) * 0x2545F491 >> 24 & 1023
    noise: float = counters.noise * (mixed < 128) + (1.0 if counters.parking else 1e-10) * mixed
    return step_cost(board, step, time) + noise


@inlined
def _offer(board: Board, step: int, parent: int, time: int) -> None:
    own = board.steps[step]
    counters = board.counters[0]
    late_s = max(0.0, (time - own.free_until + 1) * counters.per_tick - 1)
    key = _noisy_cost(board, step, time) + own.slope * late_s
    if own.ahead_slope > 0:
        key += slowed(
            own.ahead_slope, own.ahead_damping, (time - own.ahead_since) * counters.per_tick
        )
    # Of equally cheap routes, the one that is further on at this time is tried first.
    key += TIE_BREAK * (time - own.soonest) * counters.per_tick * (own.planned == NO_TIME)
    key += 0.0 if parent == NONE else board.labels[parent].cost
    if key <= counters.budget + 20 * counters.noise + 1:
        push(board, key, step, parent, time)


@inlined
def _add_label(board: Board, step: int, parent: int, entry: int, ready: int, leave_by: int) -> int:
    """The new label, or NONE if the step has one that is as good in every way."""
    cost = _noisy_cost(board, step, entry) + (0.0 if parent == NONE else board.labels[parent].cost)
    index = board.steps[step].labels
    while index != NONE:
        other = board.labels[index]
        if other.ready <= ready and other.leave_by >= leave_by and other.cost <= cost + 1e-5:
            return NONE
        index = other.sibling
    counters = board.counters[0]
    added: int = counters.labels
    counters.labels += 1
    label = board.labels[added]
    label.step = step
    label.parent = parent
    label.sibling = board.steps[step].labels
    label.cost = cost
    label.entry, label.ready, label.leave_by = entry, ready, leave_by
    board.steps[step].labels = added
    return added


@inlined
def _deadline(board: Board, target: int) -> int:
    return FOREVER if target == NONE else paused(board, board.steps[target].start)


@kernel
def _offer_successors(board: Board, parent: int, target: int, hold_from: int, hold: int) -> None:
    label = board.labels[parent]
    step, deadline = board.steps[label.step], _deadline(board, target)
    for position in range(step.first_successor, step.end_successor):
        index = board.successors[position]
        after = board.steps[index]
        time = max(label.ready, after.earliest)
        if index == target:
            if time <= deadline <= label.leave_by:
                push(board, label.cost, index, parent, deadline)
            continue
        if after.soonest >= hold_from and after.end_use > after.first_use:
            time = max(time, min(hold_from + hold, label.leave_by, after.latest))
        if (target == NONE or index < target) and time <= min(
            label.leave_by, after.latest, deadline
        ):
            _offer(board, index, parent, time)
            on_time = min(after.due, label.leave_by, after.latest, deadline)
            if after.early_cost > 0 and on_time > time:
                _offer(board, index, parent, on_time)


@kernel
def _anchor_label(board: Board, anchor: int) -> int:
    step = board.steps[anchor]
    start = paused(board, step.start)
    ready, leave_by = start + step.least, start + step.most if step.most < FOREVER else FOREVER
    for use in range(step.first_use, step.end_use):
        position = board.uses[use].position
        ready = max(ready, earliest_behind(board, use, position)[1])
        leave_by = min(leave_by, latest_ahead(board, use, position + 1)[1])
    return _add_label(board, anchor, NONE, step.start, ready, leave_by)


@kernel
def _cheapest_route(
    board: Board, train: int, anchor: int, target: int, hold_from: int, hold: int
) -> int:
    counters, last = board.counters[0], board.trains[train].last
    if anchor == NONE:
        first = board.trains[train].first
        _offer(board, first, NONE, board.steps[first].earliest)
    else:
        _offer_successors(board, _anchor_label(board, anchor), target, hold_from, hold)
    while counters.candidates > 0 and counters.labels < len(board.labels):
        step, parent, time = pop(board)
        if step == target:
            return parent
        limit = min(board.steps[step].latest, _deadline(board, target))
        if parent != NONE:
            limit = min(limit, board.labels[parent].leave_by)
        if time > limit:
            continue
        entry, enter_by, ready, leave_by = next_window(board, step, time, limit)
        if entry > limit:
            continue
        if entry > time:
            _offer(board, step, parent, entry)
            continue
        if enter_by < min(limit, FOREVER // 2):
            _offer(board, step, parent, enter_by + 1)
        # A step that cannot be drawn out is entered later instead, once its end is known.
        if board.steps[step].most < FOREVER:
            leave_by = min(leave_by, min(enter_by, limit) + board.steps[step].most)
        label = _add_label(board, step, parent, entry, ready, leave_by)
        if label != NONE:
            parks = counters.parking and board.steps[step].has_alternative
            if (step == last or parks) and leave_by == FOREVER:
                return label
            _offer_successors(board, label, target, hold_from, hold)
    return NONE


@kernel
def insert(board: Board, train: int, anchor: int, target: int, hold_from: int, hold: int) -> bool:
    """Lay the train's cheapest route from `anchor` to `target`; NONE means its start or end.

    Steps that could start at `hold_from` or later wait `hold` seconds past it, if they can. That
    leaves room for a train that is inserted afterwards.
    """
    counters = board.counters[0]
    counters.labels = counters.candidates = 0
    counters.salt = random_below(board, 2**30)
    found = _cheapest_route(board, train, anchor, target, hold_from, hold)
    counters.candidates = 0
    for index in range(counters.labels):
        board.steps[board.labels[index].step].labels = NONE
    if found == NONE:
        return False
    index, end = found, _deadline(board, target)
    while index != NONE and board.labels[index].step != anchor:
        label = board.labels[index]
        if board.steps[label.step].most < FOREVER:
            label.entry = max(label.entry, end - board.steps[label.step].most)
        find_positions(board, label.step, label.entry, end)
        index, end = label.parent, label.entry
    following = target
    while found != NONE and board.labels[found].step != anchor:
        label = board.labels[found]
        place(board, label.step, label.entry, following)
        following, found = label.step, label.parent
    link(board, anchor, following)
    if anchor != NONE:
        set_exit(board, anchor, board.steps[following].start)
    return True
