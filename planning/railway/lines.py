"""Lines as passengers know them. Some timetables have one for each direction."""

import re
from collections import defaultdict
from collections.abc import Iterable

from planning.railway.timetable import Trip

_STEM = re.compile(r"(.+?)[\s_/(-]+[^\s_/(-]+")


def line_names(trips: Iterable[Trip]) -> dict[str, str]:
    """“Yellow-N” and “Yellow-S” are both “Yellow”, if one runs where the other comes from."""
    ends: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
    for trip in trips:
        ends[trip.line].add((trip.calls[0].station, trip.calls[-1].station))
    by_stem = defaultdict(list)
    for line, own in ends.items():
        if (stem := _STEM.fullmatch(line)) and not any(each[::-1] in own for each in own):
            by_stem[stem[1]].append(line)
    names = {line: line for line in ends}
    for name, lines in by_stem.items():
        if len(lines) == 2 and any(each[::-1] in ends[lines[1]] for each in ends[lines[0]]):
            names |= dict.fromkeys(lines, name)
    return names
