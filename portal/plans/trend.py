"""How the figures develop over versions and days."""

from dataclasses import fields

import pandas as pd
import plotly.graph_objects as go

from planning.comparison.statistics import Statistics
from portal.infrastructure.models import Railway
from portal.plans.chart_style import GRID, LAYOUT, LINE_COLOURS, REFERENCE

_MOST_VERSIONS = 2_000
# Each measure's column, title and unit.
MEASURES = {
    "total_delay_s": ("Delay at the last stop, min", 60),
    "changed": ("Changed trains", 1),
    "cancelled_km": ("Cancelled train-km", 1),
    "punctual_share": ("Within 5 min, %", 0.01),
}


def trend_frame(railway: Railway) -> pd.DataFrame:
    """A day counts with its published version, or else its latest."""
    rows = railway.versions.real().values_list("date", "number", "name", "publication", "figures")[
        :_MOST_VERSIONS
    ]
    records = [
        {"date": date.isoformat(), "version": number, "name": name, "published": bool(published)}
        | figures
        for date, number, name, published, figures in rows
    ]
    frame = pd.DataFrame(
        records,
        columns=[
            "date",
            "version",
            "name",
            "published",
            *(each.name for each in fields(Statistics)),
        ],
    )
    counting = frame.sort_values(["published", "version"]).groupby("date").tail(1).index
    return frame.assign(counts=frame.index.isin(counting)).sort_values(
        ["date", "version"], ignore_index=True
    )


def trend_chart(frame: pd.DataFrame, measure: str, by_day: bool) -> go.Figure:
    title, unit = MEASURES[measure]
    frame = frame[frame["counts"]] if by_day else frame.sort_values("version")
    bars = go.Bar(
        x=frame["date"].tolist() if by_day else frame["version"].astype(str).tolist(),
        y=(frame[measure].astype(float) / unit).round(1).tolist(),
        marker_color=[LINE_COLOURS[0] if each else REFERENCE for each in frame["published"]],
        hovertext=[
            f"Version {each.version}, {each.date}{', published' * bool(each.published)}"
            for each in frame.itertuples()
        ],
        hoverinfo="text+y",
    )
    layout = {
        "height": 280,
        "xaxis": {"type": "category", "automargin": True},
        "yaxis": {
            "title": {"text": title},
            "gridcolor": GRID,
            "automargin": True,
            "rangemode": "tozero",
        },
    }
    return go.Figure([bars], LAYOUT | layout)
