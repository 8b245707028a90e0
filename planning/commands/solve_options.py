"""The options of `solve` that make its settings."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from functools import partial

from planning.commands.arguments import minutes_s, option
from planning.commands.rotate import add_fleet_options, rotation_settings
from planning.errors import require
from planning.formats import cells
from planning.formats.tables.columns import one_of
from planning.settings import USUAL_MEASURES, Measure, Objective, Settings, Velocity
from planning.wording import listed


def _measures(text: str) -> frozenset[Measure]:
    names = [name.strip().lower() for name in text.split(",") if name.strip()]
    for name in names:
        require(name in list(Measure), f"“{name}” is not among {listed(Measure)}")
    return frozenset(map(Measure, names))


# The flag, the setting, how to read it, and its help.
_OPTIONS: tuple[tuple[str, str, Callable[[str], object], str, str], ...] = (
    (
        "--objective",
        "objective",
        partial(one_of, Objective),
        "|".join(Objective),
        "default: deviation",
    ),
    (
        "--allow",
        "allow",
        _measures,
        ",".join(Measure),
        "the measures permitted (default: the first three)",
    ),
    ("--velocity", "velocity", partial(one_of, Velocity), "|".join(Velocity), "default: speed"),
    ("--horizon", "horizon_s", cells.time_s, "HH:MM", "with velocity: later stops cost nothing"),
    ("--max-delay", "max_delay_s", minutes_s, "MINUTES", "default and most: 720"),
    ("--time-limit", "time_limit_s", cells.number, "S", "reading included (default: 30)"),
    ("--seed", "seed", cells.whole, "N", "default: 0"),
    ("--threads", "threads", cells.whole, "N", "1 or 2 (default); 1 proves nothing"),
    ("--iterations", "iterations", cells.whole, "N", "stop the search after this many moves"),
    ("--cancellation-cost", "cancellation_cost", cells.whole, "N", "in seconds of delay"),
    ("--delay-cost", "delay_cost", cells.whole, "N", "of a second of deviation (default: 1)"),
    ("--routes", "routes", cells.whole, "K", "only the K nearest ways between two stops"),
    ("--track-change-cost", "track_change_cost", cells.whole, "N", "in seconds of delay"),
    ("--turn-penalty", "turn_penalty", cells.number, "RUNS", "for a short turn (default: 0.25)"),
    ("--depot-penalty", "depot_penalty", cells.number, "RUNS", "for a return (default: 0.5)"),
)


_CHOSEN_BY_AUTO = (
    *("objective", "max_delay_s", "cancellation_cost", "delay_cost", "track_change_cost"),
    *("turn_penalty", "depot_penalty", "restore_s", "line_wait_s"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, setting, parse, metavar, text in _OPTIONS:
        parser.add_argument(flag, dest=setting, type=option(parse), metavar=metavar, help=text)
    add_fleet_options(parser)
    parser.add_argument(
        "--auto", action="store_true", help="choose goal, measures and delays to suit the works"
    )
    parser.add_argument("--accept-delays", action="store_true", help="late trains keep their delay")
    parser.add_argument("--fresh", action="store_true", help="plan all trains anew")
    parser.add_argument(
        "--no-reduction", dest="reduce", action="store_false", help="with turn: contract nothing"
    )


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    given["rotations"] = rotation_settings(arguments)
    given["must_restore"] = arguments.restore_s is not None
    if arguments.auto:
        flags = {setting: flag for flag, setting, *_ in _OPTIONS}
        flags |= {"restore_s": "--restore", "line_wait_s": "--line-wait"}
        chosen = [flags[name] for name in _CHOSEN_BY_AUTO if given[name] is not None]
        require(not chosen, f"--auto chooses for itself, so leave out {listed(chosen)}")
        require(
            (arguments.allow or {Measure.MOVE}) == {Measure.MOVE},
            "--auto chooses the measures; beside it, --allow takes only move",
        )
    if arguments.objective is Objective.SERVED and arguments.allow is None:
        given["allow"] = USUAL_MEASURES | {Measure.TURN}
    return Settings(**{name: value for name, value in given.items() if value is not None})
