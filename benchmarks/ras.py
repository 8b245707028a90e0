"""The RAS 2012 territories, re-optimised around their maintenance windows."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from benchmarks.measure import measure, print_table, public_data
from planning.formats.cells import time_s
from planning.ras.railway import STOPPED_DOLLARS_AN_HOUR
from planning.ras.territory import Freight, Territory, is_wrong_main, read_territory

_HORIZON_S = 12 * 3600
_ENTRANT_DOLLARS = {"RDS1": 1_829, "RDS2": 8_255, "RDS3": 10_777}
_HEADER = (
    "Territory",
    "Trains",
    "Changed",
    "Cancelled",
    "Cost",
    "Bound",
    "Command, s",
    "Competition's cost, $",
    "Entrant's, $",
)


def run() -> None:
    print_table(_HEADER, _rows())


def _rows() -> Iterator[list[object]]:
    for name, entrant in _ENTRANT_DOLLARS.items():
        path = public_data() / "ras2012" / f"{name}.txt"
        measured = measure(path, ["--time-limit", "20"])
        figures = [
            measured.summary[key]
            for key in ("trains", "changed_trips", "cancelled_trips", "cost", "bound")
        ]
        dollars = competition_dollars(read_territory(path.read_text(), name), measured.plan_csv)
        yield [name, *figures, measured.wall_s, round(dollars), entrant]


def competition_dollars(territory: Territory, plan_csv: str) -> float:
    passing: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for row in csv.DictReader(plan_csv.splitlines()):
        passing[row["trip"]][row["station"]] = time_s(row["departure"] or row["arrival"])
    return sum(_train_dollars(territory, each, passing[each.name]) for each in territory.trains)


def _train_dollars(territory: Territory, train: Freight, passing_s: dict[str, int]) -> float:
    def within_horizon(from_s: float, until_s: float) -> float:
        return max(0, min(until_s, _HORIZON_S) - from_s)

    arcs = {frozenset(arc[:2]): arc for arc in territory.arcs}
    stopped_s, wrong_s = within_horizon(train.entry_min * 60, passing_s[train.origin]), 0.0
    for (left, enter_s), (reached, leave_s) in pairwise(passing_s.items()):
        arc = arcs[frozenset([left, reached])]
        stopped_s += within_horizon(enter_s + territory.running_s(train, arc), leave_s)
        wrong_s += within_horizon(enter_s, leave_s) * is_wrong_main(train, arc)
    behind_s = sum(
        max(0, passing_s[node] - 60 * due_min - 2 * 3600)
        for node, due_min in train.schedule_min.items()
        if train.name[0] in "ABCD" and passing_s[node] <= _HORIZON_S
    )
    arrival_s = passing_s[train.destination]
    late_s = arrival_s - 60 * train.wanted_min
    unwanted_s = max(0, late_s - 3 * 3600, -late_s - 3600) * (arrival_s <= _HORIZON_S)
    hourly = STOPPED_DOLLARS_AN_HOUR[train.name[0]]
    return (hourly * stopped_s + 200 * behind_s + 75 * unwanted_s + 50 * wrong_s) / 3600
