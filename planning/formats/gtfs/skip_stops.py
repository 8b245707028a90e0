"""Services that take turns at the stations of one line, so that no train calls at all of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, pairwise

from planning.formats.gtfs.feed import Stop
from planning.formats.gtfs.lines import Pattern
from planning.formats.gtfs.stations import distance_km

_MOST_STOPS_APART = 12
_MOST_VARIANTS = 6
# Two lines side by side zigzag when they are taken as one, and so come out longer than this.
_LONGEST_MERGE = 1.05


def merged_patterns(patterns: Iterable[Pattern], stations: Mapping[str, Stop]) -> Iterator[Pattern]:
    """All stops between two that both services call at, where they lie on one line."""
    between: defaultdict[tuple[str, str], set[Pattern]] = defaultdict(set)
    for pattern in patterns:
        for first in range(len(pattern)):
            for last in range(first + 2, min(len(pattern), first + _MOST_STOPS_APART + 1)):
                part = min(pattern[first : last + 1], pattern[first : last + 1][::-1])
                between[part[0], part[-1]].add(part)

    def length_km(way: Iterable[str]) -> float:
        return sum(distance_km(stations[a], stations[b]) or 0 for a, b in pairwise(way))

    for (start, end), parts in sorted(between.items()):
        for one, other in combinations(sorted(parts)[:_MOST_VARIANTS], 2):
            inner = [*one[1:-1], *other[1:-1]]
            way = (start, *inner, end)
            if len(set(way)) == len(way) and all(stations[each].position for each in way):
                way = (start, *sorted(inner, key=lambda each: length_km([start, each])), end)
                if length_km(way) <= _LONGEST_MERGE * min(length_km(one), length_km(other)):
                    yield way
