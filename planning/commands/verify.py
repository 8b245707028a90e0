"""Check a plan against the railway's rules."""

import argparse
from pathlib import Path

from planning.commands.arguments import NO_VALID_PLAN, VALID, add_input, load_day, load_railway
from planning.conflicts import check, data_findings
from planning.costs import figures_of
from planning.formats.plan_files import planned_date, read_plan
from planning.wording import counted, duration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("plan", type=Path, metavar="DIR", help="the folder that solve wrote")
    parser.add_argument(
        "--findings", action="store_true", help="also list where the timetable breaks the rules"
    )


def run(arguments: argparse.Namespace, started: float) -> int:
    railway = load_railway(arguments)
    day = load_day(arguments, railway, arguments.date or planned_date(arguments.plan))
    plan = read_plan(arguments.plan, day.clock)
    if arguments.findings:
        for finding in data_findings(day):
            print(f"In the timetable: {finding.describe(day)}")
    if conflicts := check(day, plan):
        for conflict in conflicts:
            print(conflict.describe(day))
        print(f"The plan is invalid: {counted(len(conflicts), 'conflict')}.")
        return NO_VALID_PLAN
    figures = figures_of(day, plan)
    print(
        f"The plan is valid: {figures.changed_trips:,} of {counted(figures.trains, 'train')} "
        f"changed, {figures.cancelled_trips:,} cancelled, "
        f"{duration(figures.final_delay_s)} late in all."
    )
    return VALID
