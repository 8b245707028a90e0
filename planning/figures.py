"""A plan's headline figures."""

from dataclasses import dataclass

from planning.costs import turns_of
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan, runs_alike
from planning.railway.routes import lost_stretches
from planning.railway.workings import parts_of
from planning.velocity import running_s, speed_m_per_h
from planning.wording import counted, duration


def average_speed_kmh(day: ServiceDay, plan: Plan) -> float | None:
    """Of the day's trains that run, from their timetabled departure, by their weights."""
    trains = [
        (day.trains[key], path) for key, path in plan.paths.items() if path and key.date == day.date
    ]
    speeds = (
        t.trip.weight
        * speed_m_per_h(day.railway.network, t.trip)
        * running_s(t.trip)
        / (running_s(t.trip) + max(0, path[-1].arrival_s - t.end_s))
        for t, path in trains
    )
    return round(sum(speeds) / 1000 / sum(t.trip.weight for t, _ in trains), 3) if trains else None


@dataclass(frozen=True)
class Figures:
    trains: int
    changed_trips: int
    cancelled_trips: int
    cancelled_runs: int
    final_delay_s: int  # summed over the trains that reach their last stop, without weights
    shortened_trips: int
    short_turns: int
    depot_returns: int
    reserves_used: int

    def __str__(self) -> str:
        shortened = f"{self.shortened_trips:,} cut short, " if self.shortened_trips else ""
        lost = f" ({counted(self.cancelled_runs, 'section run')} lost)" if shortened else ""
        return (
            f"{self.changed_trips:,} of {counted(self.trains, 'train')} changed, {shortened}"
            f"{self.cancelled_trips:,} cancelled{lost}, {duration(self.final_delay_s)} late in all"
        )


def figures_of(day: ServiceDay, plan: Plan) -> Figures:
    paths = day.with_cancellations(plan).paths
    changed = {key: path for key, path in paths.items() if not runs_alike(path, day.timetable[key])}
    lost = {key: lost_stretches(day.trains[key].trip, path) for key, path in changed.items()}
    cancelled = sum(not path for path in changed.values())
    return Figures(
        sum(key.date == day.date or key in changed for key in paths),
        len(changed),
        cancelled,
        sum(last - first for own in lost.values() for first, last in own),
        sum(
            max(0, part.end_s - part.train.end_s)
            for key, path in changed.items()
            for part in parts_of(day.trains[key], path)
            if part.ends_trip
        ),
        sum(map(bool, lost.values())) - cancelled,
        *turns_of(day, plan),
    )
