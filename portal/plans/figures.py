"""A version's figures, as pages and workbooks name them."""

from typing import Any, NamedTuple

# Each figure's name, and how it is shown.
FIGURES = {
    "trains": ("Trains", "count"),
    "changed": ("Changed", "count"),
    "cancelled": ("Cancelled", "count"),
    "cut_short": ("Cut short", "count"),
    "cancelled_km": ("Cancelled train-km", "count"),
    "retimed": ("Retimed", "count"),
    "late": ("Late at the last stop", "count"),
    "total_delay_s": ("Their delay in all", "duration"),
    "worst_delay_s": ("The worst at the last stop", "duration"),
    "within_3_min": ("Within 3 min", "share"),
    "punctual_share": ("Within 5 min", "share"),
    "route_changes": ("Changes of route or line track", "count"),
    "platform_changes": ("Changes of platform", "count"),
    "rotation_changes": ("Trains with another vehicle", "count"),
}


class FigureRow(NamedTuple):
    label: str
    kind: str
    values: list[Any]


def figure_rows(*figures: dict[str, object]) -> list[FigureRow]:
    return [
        FigureRow(label, kind, [each.get(name) for each in figures])
        for name, (label, kind) in FIGURES.items()
    ]
