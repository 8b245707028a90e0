"""Re-optimise one day's trains around the works, and write the plan."""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from planning.commands import solve_options
from planning.commands.arguments import (
    NO_VALID_PLAN,
    VALID,
    add_input,
    load_day,
    load_input,
    load_previous,
)
from planning.commands.interruption import interruptions
from planning.comparison.changes import Side
from planning.displib.files import Instance, solution_text
from planning.errors import InputError
from planning.formats.plan_files import PLAN_FILES, plan_files, summary_text
from planning.outcome import NoPlan, Progress, Proof, Watch
from planning.railway.day import ServiceDay
from planning.railway.plan import Plan
from planning.settings import Settings
from planning.wording import counted

# The files to write, the proof, and a sentence about the plan.
_Answer = tuple[dict[str, str], Proof, str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the plan")
    solve_options.add_arguments(parser)


def run(arguments: argparse.Namespace, started: float) -> int:
    loaded = load_input(arguments)
    problem = (
        loaded if isinstance(loaded, Instance) else load_day(arguments, loaded, arguments.date)
    )
    settings = solve_options.settings_from(arguments)
    _prepare_folder(arguments)
    # The solvers take a second to import, which bad input should not have to wait for.
    from planning.dispatch.search import compile_kernels

    started += compile_kernels(lambda: print("Compiling the solver, once.", file=sys.stderr))
    with _progress(settings, started) as watch:
        if isinstance(problem, Instance):
            answer = _solve_instance(problem, settings, watch, started)
        else:
            answer = _solve_day(
                problem, load_previous(arguments, problem), settings, watch, started
            )
    if isinstance(answer, NoPlan):
        print(answer.explanation, file=sys.stderr)
        if (arguments.out / "summary.json").exists():
            print(f"The plan in {arguments.out} is from an earlier solve.", file=sys.stderr)
        return NO_VALID_PLAN
    files, proof, sentence = answer
    _write(arguments.out, files)
    quality = "optimal" if proof.optimal else f"at least {proof.bound:,}"
    print(f"{sentence} Cost {proof.cost:,} ({quality}).")
    return VALID


def _solve_day(
    day: ServiceDay, previous: Plan | None, settings: Settings, watch: Watch, started: float
) -> _Answer | NoPlan:
    from planning.replan import replan

    result = replan(day, settings, previous=previous, watch=watch, started=started)
    if isinstance(result, NoPlan):
        return result
    files = plan_files(Side.of(result.day, result.plan), result.summary())
    return files, result, f"{day.date}: {result.figures}."


def _solve_instance(
    instance: Instance, settings: Settings, watch: Watch, started: float
) -> _Answer | NoPlan:
    from planning.displib.solving import solve_instance

    outcome = solve_instance(instance, settings, watch=watch, started=started)
    if isinstance(outcome, NoPlan):
        return outcome
    solution, proof = outcome
    # An instance has no timetable to change, and no train can be cancelled.
    summary = proof.summary() | {"changed_trips": None, "cancelled_runs": 0, "final_delay_s": None}
    files = {"solution.json": solution_text(solution), "summary.json": summary_text(summary)}
    return files, proof, f"{counted(len(instance.trains), 'train')} planned."


@contextmanager
def _progress(settings: Settings, started: float) -> Iterator[Watch]:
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

        yield watch


def _prepare_folder(arguments: argparse.Namespace) -> None:
    out = arguments.out.resolve()
    inputs = {arguments.input.resolve(), (arguments.works or arguments.input).resolve()}
    if inputs & {out, *(out / name for name in (*PLAN_FILES, "solution.json"))}:
        cause = "the plan's files would overwrite the input's; choose another folder"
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
