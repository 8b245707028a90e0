"""Deviation statistics as tables, which pages show and downloads hold."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property

import pandas as pd

from planning.comparison.changes import Comparison, Kind
from planning.comparison.statistics import delay_bands, statistics_of, train_frame
from planning.railway.plan import TrainKey

PERCENTILES = (50, 75, 90, 95, 99, 100)
TABLES = ("figures", "distribution", "percentiles", "lines", "stations", "hours", "works", "trains")
_GROUP_FIGURES = [
    "trains",
    "changed",
    "cancelled",
    "cancelled_km",
    "late",
    "total_delay_s",
    "worst_delay_s",
    "within_3_min",
    "punctual_share",
]


class Report:
    """`works_behind` names the works that each changed train's cause leads back to."""

    def __init__(self, comparison: Comparison, works_behind: Mapping[TrainKey, str]) -> None:
        self._comparison, self._works_behind = comparison, works_behind

    def table(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = getattr(self, name)
        return frame

    @cached_property
    def trains(self) -> pd.DataFrame:
        keys = (
            self._comparison.after.key(each.days_on, each.trip.id)
            for each in self._comparison.trains
        )
        return train_frame(self._comparison).assign(
            works=[self._works_behind.get(key, "") for key in keys]
        )

    @cached_property
    def figures(self) -> pd.DataFrame:
        return pd.DataFrame([asdict(statistics_of(self.trains))])

    @cached_property
    def distribution(self) -> pd.DataFrame:
        return delay_bands(self.trains)

    @cached_property
    def percentiles(self) -> pd.DataFrame:
        delays = self.trains.loc[self.trains["runs_in_both"], "late_s"]
        found = [
            int(delays.quantile(each / 100, interpolation="higher")) if len(delays) else 0
            for each in PERCENTILES
        ]
        return pd.DataFrame({"percentile": PERCENTILES, "delay_s": found})

    @cached_property
    def lines(self) -> pd.DataFrame:
        return _by(self.trains, "line")

    @cached_property
    def hours(self) -> pd.DataFrame:
        return _by(self.trains, "hour")

    @cached_property
    def works(self) -> pd.DataFrame:
        return _by(self.trains[self.trains["changed"]], "works")

    @cached_property
    def stations(self) -> pd.DataFrame:
        """Delays are of departures, and of arrivals where a train ends."""
        rows: list[tuple[str, int, bool, bool]] = []
        for train in self._comparison.trains:
            if train.kind is Kind.SAME:
                rows += [(visit.station, 0, False, False) for visit in train.path]
                continue
            moved = {each.station for each in train.track_changes() if not each.towards}
            rows += [
                (station := train.path[n].station, max(0, late_s), False, station in moved)
                for n, late_s in train.delays_s.items()
            ]
            served = {visit.station for visit in train.after or ()}
            rows += [
                (visit.station, 0, True, False)
                for visit in train.before or ()
                if visit.station not in served
            ]
        calls = pd.DataFrame(rows, columns=["station", "late_s", "lost", "moved"]).astype(
            {"late_s": int, "lost": bool, "moved": bool}
        )
        table = (
            calls.assign(late=calls["late_s"] > 0)
            .groupby("station", as_index=False)
            .agg(
                calls=("late", "size"),
                lost_calls=("lost", "sum"),
                platform_changes=("moved", "sum"),
                late=("late", "sum"),
                total_delay_s=("late_s", "sum"),
                worst_delay_s=("late_s", "max"),
            )
        )
        table = table.assign(station=table["station"].map(self._comparison.station_name))
        return table.sort_values(
            ["total_delay_s", "lost_calls", "station"],
            ascending=[False, False, True],
            ignore_index=True,
        )


def _by(trains: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = [{column: name} | asdict(statistics_of(own)) for name, own in trains.groupby(column)]
    return pd.DataFrame(rows, columns=[column, *_GROUP_FIGURES])
