"""How many vehicles a plan needs on each side of a blockade, and what it assumes about them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby

from networkx.utils import UnionFind

from planning.railway.assumed_rotations import ASSUMED, SPARE
from planning.railway.day import ServiceDay
from planning.railway.fleet_size import (
    AssumedFleet,
    assumed_fleet,
    may_assume_spares,
    states_its_fleet,
)
from planning.railway.network import Network
from planning.railway.plan import Plan, runs_alike
from planning.railway.workings import Part, workings_of
from planning.wording import counted, listed


@dataclass(frozen=True)
class VehicleNeeds:
    sides: dict[tuple[str, ...], int]  # by the stations at which that side's trains turn
    used: int
    spares: int
    fleet: AssumedFleet | None  # None where it is stated
    has_assumed_rotations: bool
    empty_runs: Counter[str]  # before, during and after the works
    stabling: tuple[str, ...]

    def summary(self) -> dict[str, object]:
        return {
            "vehicles_used": self.used,
            "spare_vehicles": self.spares,
            "assumed_fleet": self.fleet and self.fleet.size,
            "vehicles_by_side": [
                {"turning_at": list(s), "vehicles": n} for s, n in self.sides.items()
            ],
        }

    def sentences(self, network: Network) -> Iterator[str]:
        def names(stations: tuple[str, ...]) -> str:
            return listed((network.station[each].name for each in stations), 3)

        if self.sides:
            needs = (f"{n:,} on the side of {names(each)}" for each, n in self.sides.items())
            yield f"The lines that turn need these vehicles: {listed(needs)}."
        if runs := self.empty_runs:
            times = [when for when in ("before", "during", "after") if runs[when]]
            when = listed(f"{runs[each]:,} {each}" for each in times) if times[1:] else times[0]
            total = counted(runs.total(), "empty run")
            yield f"Vehicles make {total}{':' * bool(times[1:])} {when} the works."
        if self.fleet:
            spares = f", {self.spares:,} of them spare" * bool(self.spares)
            more = f" That is {self.used - self.fleet.size:,} more." * (self.used > self.fleet.size)
            yield (
                f"No fleet is stated, so {counted(self.fleet.size, 'vehicle')} are assumed: the "
                f"{self.fleet.busiest_day:,} of the week's busiest day and a tenth more. "
                f"The plan uses {self.used:,}{spares}.{more}"
            )
        if self.has_assumed_rotations:
            yield "Rotations are assumed, with a depot wherever trips start or end."
        if self.stabling:
            yield f"It assumes that vehicles can also be stabled at {names(self.stabling)}."


def vehicle_needs(day: ServiceDay, plan: Plan) -> VehicleNeeds | None:
    """None where no train changes, or the plan names no vehicles."""
    names = {v.vehicle for key, path in plan.paths.items() if key.date == day.date for v in path}
    names.discard("")
    if not names or all(runs_alike(path, day.timetable[key]) for key, path in plan.paths.items()):
        return None
    start_s = min((each.start_s for each in plan.works), default=0)
    end_s = max((each.end_s for each in plan.works), default=0)
    starts_s = (run.path[0].departure_s for run in plan.empty_runs)
    return VehicleNeeds(
        _sides(day, plan, start_s, end_s),
        len(names),
        sum(each.startswith(SPARE) for each in names),
        None if states_its_fleet(day.railway) or _keeps_to_its_depots(day) else assumed_fleet(day),
        any(each.startswith(ASSUMED) and not each.startswith(SPARE) for each in names),
        Counter("before" if t < start_s else "during" if t < end_s else "after" for t in starts_s),
        plan.stabling,
    )


def _keeps_to_its_depots(day: ServiceDay) -> bool:
    return not any(may_assume_spares(day, depot) for depot in day.railway.network.depots)


def _sides(day: ServiceDay, plan: Plan, start_s: int, end_s: int) -> dict[tuple[str, ...], int]:
    """The most vehicles that work a side's shortened trains at once, or wait there for them."""
    changed = (path for key, path in plan.paths.items() if not runs_alike(path, day.timetable[key]))
    names = {visit.vehicle for path in changed for visit in path} - {""}
    paths = {
        key: path
        for key, path in (day.timetable | dict(plan.paths)).items()
        if path and (path[0].vehicle in names or path[-2].vehicle in names)
    }
    workings = workings_of(day.trains, paths)
    parts = [part for own in workings.values() for part in own if _turns(part)]
    sides: UnionFind[str] = UnionFind()  # what the parts of trains still join
    for part in parts:
        sides.union(*(visit.station for visit in part.visits))
    stations: defaultdict[str, list[str]] = defaultdict(list)
    changes: defaultdict[tuple[str, object], list[tuple[int, int]]] = defaultdict(list)
    for station, _ in Counter(each for part in parts for each in _turns(part)).most_common():
        stations[sides[station]].append(station)
    for vehicle, own in workings.items():
        during = [part for part in own if part.end_s > start_s and part.start_s < end_s]
        for side, group in groupby(during, lambda p: sides[p.visits[0].station] * bool(_turns(p))):
            spell = list(group)
            first, last = spell[0], spell[-1]
            # Each service day has vehicles of its own.
            changes[side, vehicle.date] += [
                (start_s if first is own[0] else first.start_s, 1),
                (end_s if last is own[-1] else last.end_s, -1),
            ]
    most = Counter[str]()
    for (side, _), moves in changes.items():
        most[side] = max(most[side], *accumulate(change for _, change in sorted(moves)))
    return {tuple(own): most[side] for side, own in stations.items() if most[side]}


def _turns(part: Part) -> list[str]:
    ends = (part.visits[0], part.starts_trip), (part.visits[-1], part.ends_trip)
    return [visit.station for visit, is_its_own in ends if not is_its_own]
