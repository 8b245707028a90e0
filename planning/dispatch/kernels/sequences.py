"""The order of the uses on each resource, and the room between them."""

from planning.compiling import inlined, kernel
from planning.dispatch.kernels.board import FOREVER, NO_TIME, Board


@inlined
def paused(board: Board, time: int) -> int:
    """Holding everything at one instant keeps every order, and opens a gap for one more train."""
    counters = board.counters[0]
    later: int = time + counters.pause
    return later if counters.pause_at <= time < FOREVER else time


@inlined
def _times(board: Board, use: int) -> tuple[int, int]:
    own = board.uses[use]
    if own.fixed:
        return own.entry, own.exit
    return paused(board, own.entry), paused(board, own.exit)


@inlined
def gaps(board: Board, first_use: int, second_use: int) -> tuple[int, int, int]:
    """Entry to entry, exit to exit and exit to entry. NO_TIME sets no limit."""
    first, second = board.uses[first_use], board.uses[second_use]
    if first.train == second.train:
        return 0, NO_TIME, NO_TIME
    if first.closure or second.closure:
        return 0, NO_TIME, 0
    for index in range(first.first_allowance, first.end_allowance):
        allowed = board.allowances[index]
        if allowed.second_name == second.tag:
            return allowed.entry_to_entry, allowed.exit_to_exit, allowed.exit_to_entry
    if first.direction != 0 and first.direction == second.direction:
        resource = board.resources[first.resource]
        for index in range(resource.first_following, resource.end_following):
            rule = board.following[index]
            if rule.first_name == first.kind and rule.second_name == second.kind:
                exits = max(rule.exit_to_exit, second.ahead) if second.ahead else rule.exit_to_exit
                return max(rule.entry_to_entry, first.behind), exits, rule.exit_to_entry
        return max(resource.headway, first.behind), max(resource.headway, second.ahead), NO_TIME
    return 0, NO_TIME, first.release


@inlined
def first_entering_from(board: Board, resource: int, time: int) -> int:
    low = board.resources[resource].first
    high = low + board.resources[resource].count
    while low < high:
        middle = (low + high) // 2
        if _times(board, board.sequences[middle])[0] < time:
            low = middle + 1
        else:
            high = middle
    position: int = low
    return position


@inlined
def end_of(board: Board, resource: int) -> int:
    end: int = board.resources[resource].first + board.resources[resource].count
    return end


@inlined
def earliest_behind(board: Board, use: int, position: int) -> tuple[int, int]:
    """The earliest entry and exit that the uses before `position` leave."""
    resource = board.resources[board.uses[use].resource]
    entry = exit = NO_TIME
    for index in range(position - 1, resource.first - 1, -1):
        other_entry, other_exit = _times(board, board.sequences[index])
        if other_exit + resource.reach <= entry:
            break
        entries, exits, clear = gaps(board, board.sequences[index], use)
        entry = max(entry, other_entry + entries, other_exit + clear)
        exit = max(exit, other_exit + exits)
    if board.uses[use].instant:
        return max(entry, exit), NO_TIME
    return entry, exit


@inlined
def latest_ahead(board: Board, use: int, position: int) -> tuple[int, int]:
    """The latest entry and exit that the uses from `position` on leave."""
    resource = board.uses[use].resource
    reach = board.resources[resource].reach
    entry = exit = FOREVER
    for index in range(position, end_of(board, resource)):
        other_entry, other_exit = _times(board, board.sequences[index])
        if other_entry - reach >= exit:
            break
        entries, exits, clear = gaps(board, use, board.sequences[index])
        entry = min(entry, other_entry - entries)
        exit = min(exit, other_exit - exits, other_entry - clear)
    if board.uses[use].instant:
        return min(entry, exit), FOREVER
    return entry, exit


@kernel
def next_window(board: Board, step: int, time: int, limit: int) -> tuple[int, int, int, int]:
    """The first chance from `time` on to take a step.

    Returns its earliest and latest entry and exit. The entry is past `limit` if there is none.
    """
    first_use, end_use = board.steps[step].first_use, board.steps[step].end_use
    least = board.steps[step].least
    while True:
        entry, enter_by, ready, leave_by = time, FOREVER, time + least, FOREVER
        for use in range(first_use, end_use):
            resource = board.uses[use].resource
            position = first_entering_from(board, resource, time)
            while True:
                opens, clears = earliest_behind(board, use, position)
                opens = max(opens, time)
                if opens > limit:
                    return opens, opens, opens, opens
                closes, needed = latest_ahead(board, use, position)
                if opens <= closes and max(opens + least, clears) <= needed:
                    break
                if position == end_of(board, resource):
                    return limit + 1, limit, limit, limit
                position += 1
            entry, ready = max(entry, opens), max(ready, opens + least, clears)
            enter_by, leave_by = min(enter_by, closes, needed - least), min(leave_by, needed)
        entry = max(entry, ready - board.steps[step].most)
        if entry <= enter_by and ready <= leave_by:
            return entry, enter_by, ready, leave_by
        time = max(entry, enter_by + 1)


@kernel
def fitting_position(board: Board, use: int, entry: int, exit: int) -> int:
    """Where a use with these times belongs. Only equal entries leave a choice."""
    resource = board.uses[use].resource
    position, end = first_entering_from(board, resource, entry), end_of(board, resource)
    while position < end and _times(board, board.sequences[position])[0] == entry:
        enter_by, leave_by = latest_ahead(board, use, position)
        opens, clears = earliest_behind(board, use, position)
        other = board.uses[board.sequences[position]]
        follows_own = other.train == board.uses[use].train and other.step < board.uses[use].step
        if opens <= entry <= enter_by and clears <= exit <= leave_by and not follows_own:
            break
        position += 1
    return position


@kernel
def insert_at(board: Board, use: int, position: int) -> None:
    resource = board.uses[use].resource
    for index in range(end_of(board, resource), position, -1):
        board.sequences[index] = board.sequences[index - 1]
        board.uses[board.sequences[index]].position = index
    board.sequences[position], board.uses[use].position = use, position
    board.resources[resource].count += 1


@kernel
def remove_at(board: Board, use: int, position: int) -> None:
    resource = board.uses[use].resource
    for index in range(position + 1, end_of(board, resource)):
        board.sequences[index - 1] = board.sequences[index]
        board.uses[board.sequences[index]].position = index - 1
    board.resources[resource].count -= 1
