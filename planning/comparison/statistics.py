"""Deviation statistics."""

from dataclasses import dataclass

import pandas as pd

from planning.comparison.changes import Comparison, Kind

PUNCTUAL_WITHIN_S = 300
_BAND_EDGES_MIN = (0, 1, 3, 5, 10, 20, 30, 60)


@dataclass(frozen=True)
class Statistics:
    """Delays are at the last stop, over the trains that run in both plans."""

    trains: int
    changed: int
    cancelled: int
    cut_short: int
    lost_runs: int
    rerouted: int
    late: int
    total_delay_s: int
    mean_delay_of_late_s: float
    percentile_95_s: float
    worst_delay_s: int
    punctual_share: float | None


def train_frame(comparison: Comparison) -> pd.DataFrame:
    frame = pd.DataFrame(
        [
            (
                train.trip.line,
                train.kind is not Kind.SAME,
                train.kind is Kind.CANCELLED,
                train.is_cut_short,
                sum(len(part) - 1 for part in train.lost) if train.kind is not Kind.SAME else 0,
                train.kind is Kind.CHANGED and train.is_rerouted,
                train.runs_in_both,
                train.final_delay_s,
            )
            for train in comparison.trains
        ],
        columns=[
            "line",
            "changed",
            "cancelled",
            "cut_short",
            "lost_runs",
            "rerouted",
            "runs_in_both",
            "delay_s",
        ],
    ).astype({"runs_in_both": bool, "delay_s": int})
    return frame.assign(late_s=frame["delay_s"].clip(lower=0))


def statistics_of(trains: pd.DataFrame) -> Statistics:
    delays = trains.loc[trains["runs_in_both"], "late_s"]
    late = delays[delays > 0]
    return Statistics(
        trains=len(trains),
        changed=int(trains["changed"].sum()),
        cancelled=int(trains["cancelled"].sum()),
        cut_short=int(trains["cut_short"].sum()),
        lost_runs=int(trains["lost_runs"].sum()),
        rerouted=int(trains["rerouted"].sum()),
        late=len(late),
        total_delay_s=int(late.sum()),
        mean_delay_of_late_s=float(late.mean()) if len(late) else 0,
        percentile_95_s=float(delays.quantile(0.95, interpolation="higher")) if len(delays) else 0,
        worst_delay_s=int(late.max()) if len(late) else 0,
        punctual_share=float((delays <= PUNCTUAL_WITHIN_S).mean()) if len(delays) else None,
    )


def statistics_by_line(trains: pd.DataFrame) -> dict[str, Statistics]:
    return {str(line): statistics_of(own) for line, own in trains.groupby("line")}


def delay_bands(trains: pd.DataFrame) -> pd.DataFrame:
    """How many of the changed trains end in each band of delay, in minutes."""
    edges = _BAND_EDGES_MIN
    labels = ["earlier", "0", *(f"≤ {edge}" for edge in edges[1:]), f"> {edges[-1]}"]
    limits = [-float("inf"), -1, *(60 * edge for edge in edges), float("inf")]
    delays = trains.loc[trains["runs_in_both"] & trains["changed"].astype(bool), "delay_s"]
    counts = pd.cut(delays, limits, labels=labels).value_counts(sort=False)
    bands = counts.rename_axis("band").reset_index(name="trains")
    return bands[(bands["band"] != "earlier") | (bands["trains"] > 0)]
