"""An MDVSP file: the number of depots and of trips, the depots' capacities, and the costs."""

import re

import networkx as nx
import numpy as np

from planning.errors import InputError
from planning.railway.depot_matrix import DepotMatrix

_HIGHEST_COST = 10**9
_NUMBER = re.compile(r"-?[0-9]{1,12}")


def is_matrix(text: str) -> bool:
    words = text[:200].replace(",", " ").replace(";", " ").split()[:3]
    return len(words) == 3 and all(map(_NUMBER.fullmatch, words))


def read_matrix(text: str, file: str) -> DepotMatrix:
    numbers: list[int] = []
    for row, line in enumerate(text.replace(",", " ").replace(";", " ").splitlines(), 1):
        try:
            own = list(map(int, line.split()))
        except ValueError:
            word = next(each for each in line.split() if not _NUMBER.fullmatch(each))
            raise InputError.because(f"“{word[:20]}” is not a whole number", file, row) from None
        if own and not -1 <= min(own) <= max(own) <= _HIGHEST_COST:
            raise InputError.because(f"numbers must be from -1 to {_HIGHEST_COST:,}", file, row)
        numbers += own
    depots, trips = numbers[:2]
    if min(depots, trips) < 1:
        raise InputError.because("there must be at least one depot and one trip", file, 1)
    size = depots + trips
    if len(numbers) != 2 + depots + size**2:
        cause = (
            f"{depots:,} depots and {trips:,} trips need {depots + size**2:,} more numbers, "
            f"but there are {len(numbers) - 2:,}"
        )
        raise InputError.because(cause, file)
    if min(numbers[2 : 2 + depots]) < 0:
        raise InputError.because("a depot's capacity cannot be negative", file)
    costs = np.array(numbers[2 + depots :], np.int64).reshape(size, size)
    _require_no_circle(costs[depots:, depots:] >= 0, file)
    return DepotMatrix(tuple(numbers[2 : 2 + depots]), costs)


def _require_no_circle(follows: np.ndarray, file: str) -> None:
    """Trips that could follow each other for ever would need no vehicle."""
    np.fill_diagonal(follows, False)
    left = np.arange(len(follows))
    while len(left):
        has_predecessor = follows[np.ix_(left, left)].any(axis=0)
        if has_predecessor.all():
            circle = nx.find_cycle(
                nx.from_numpy_array(follows[np.ix_(left, left)], create_using=nx.DiGraph)
            )
            names = ", ".join(str(left[first] + 1) for first, *_ in circle[:10])
            raise InputError.because(f"trips {names} follow each other in a circle", file)
        left = left[has_predecessor]
