"""Re-optimise one day's trains around the works, and write the plan."""

import argparse
import sys
import time
from pathlib import Path

from tqdm import tqdm

from planning.commands.arguments import (
    NO_VALID_PLAN,
    VALID,
    add_input,
    load_day,
    load_railway,
    option,
)
from planning.errors import InputError, require
from planning.formats import cells
from planning.formats.plan_files import PLAN_FILES, plan_files
from planning.railway.day import ServiceDay
from planning.settings import Measure, Objective, Settings
from planning.wording import counted, duration, listed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    add, usual = parser.add_argument, Settings()
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the plan")
    add(
        "--time-limit",
        type=option(cells.number),
        default=usual.time_limit_s,
        metavar="S",
        help="seconds, reading included (default: %(default)s)",
    )
    add("--seed", type=option(cells.whole), default=usual.seed, metavar="N")
    add("--objective", choices=[each.value for each in Objective], default=usual.objective.value)
    add(
        "--allow",
        type=option(_measures),
        default=usual.allow,
        metavar=",".join(Measure),
        help="the measures permitted (default: all of these)",
    )
    add(
        "--max-delay",
        type=option(cells.number),
        default=usual.max_delay_s // 60,
        metavar="MINUTES",
        help="no train runs later than this (default and most: %(default)s)",
    )
    for name in "cancellation_cost", "track_change_cost":
        add(
            f"--{name.replace('_', '-')}",
            type=option(cells.whole),
            default=getattr(usual, name),
            metavar="N",
            help="in seconds of delay (default: %(default)s)",
        )


def run(arguments: argparse.Namespace, started: float) -> int:
    settings = Settings(
        objective=Objective(arguments.objective),
        allow=arguments.allow,
        max_delay_s=min(Settings.max_delay_s, round(arguments.max_delay * 60)),
        time_limit_s=arguments.time_limit,
        seed=arguments.seed,
        cancellation_cost=arguments.cancellation_cost,
        track_change_cost=arguments.track_change_cost,
    )
    day = load_day(arguments, load_railway(arguments), arguments.date)
    _prepare_folder(arguments)
    return _solve(day, settings, arguments.out, started)


def _solve(day: ServiceDay, settings: Settings, out: Path, started: float) -> int:
    # The solvers take a second to import, which bad input should not have to wait for.
    from planning.commands.interruption import interruptions
    from planning.dispatch.search import compile_kernels
    from planning.replan import NoPlan, Progress, replan

    started += compile_kernels(lambda: print("Compiling the solver, once.", file=sys.stderr))
    layout = "{desc} {bar} {n:.0f} of {total:.0f} s"
    with (
        tqdm(total=settings.time_limit_s, bar_format=layout, disable=None, leave=False) as bar,
        interruptions() as interrupted,
    ):

        def watch(progress: Progress) -> bool:
            best = "no plan yet" if progress.cost is None else f"cost {progress.cost:,.0f}"
            bar.set_description_str(f"{best}, at least {progress.bound:,.0f}", refresh=False)
            bar.update(min(time.monotonic() - started, settings.time_limit_s) - bar.n)
            return not interrupted.is_set()

        result = replan(day, settings, watch=watch, started=started)
    if isinstance(result, NoPlan):
        print(result.explanation, file=sys.stderr)
        if (out / "plan.csv").exists():
            print(f"The plan in {out} is from an earlier solve.", file=sys.stderr)
        return NO_VALID_PLAN
    _write(out, plan_files(result.plan, day.railway.timezone, result.summary()))
    figures = result.figures
    print(
        f"{day.date}: {figures.changed_trips:,} of {counted(figures.trains, 'train')} changed, "
        f"{figures.cancelled_trips:,} cancelled, {duration(figures.final_delay_s)} late in all. "
        f"Cost {result.cost:,} ({'optimal' if result.optimal else f'at least {result.bound:,}'})."
    )
    return VALID


def _measures(text: str) -> frozenset[Measure]:
    names = [name.strip().lower() for name in text.split(",") if name.strip()]
    for name in names:
        require(name in list(Measure), f"“{name}” is not among {listed(Measure)}")
    return frozenset(map(Measure, names))


def _prepare_folder(arguments: argparse.Namespace) -> None:
    out = arguments.out.resolve()
    inputs = {arguments.input.resolve(), (arguments.works or arguments.input).resolve()}
    if inputs & {out, *(out / name for name in PLAN_FILES)}:
        cause = "the plan's works.csv would overwrite the input's; choose another folder"
        raise InputError.because(cause, str(arguments.out))
    _write(arguments.out, {})


def _write(out: Path, files: dict[str, str]) -> None:
    """An earlier plan is replaced only once the new one is on the disk in full."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (out / f".{name}.new").write_text(content, encoding="utf-8", newline="")
        for name in files:
            (out / f".{name}.new").replace(out / name)
    except OSError as error:
        raise InputError.because(f"cannot be written: {error.strerror}", str(out)) from None
