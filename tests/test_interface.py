"""What programs may rely on: all that tests/interface.txt lists must stay."""

import argparse
import inspect
import re

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

from planning.commands.main import COMMANDS
from planning.conflicts import check, data_findings
from planning.formats.inputs import read_railway
from planning.formats.sources import Source
from planning.placing.finder import find_slots
from planning.railway.gathering import service_day
from planning.replan import repair_rotations, replan
from planning.rotation.problems import dated, standard_week
from planning.rotation.settings import RotationSettings
from planning.rotation.solving import rotate
from planning.settings import Settings
from tests.railways import ROOT

ENTRIES = (
    *(Source.at, Source.of_files, read_railway, service_day, Settings, replan, repair_rotations),
    *(check, data_findings, find_slots, RotationSettings, standard_week, dated, rotate),
)


def routes(patterns, prefix=""):
    for each in patterns:
        route = prefix + re.sub(r"<[^>]*>", "*", str(each.pattern))
        if not isinstance(each, URLResolver):
            yield f"route /{route}"
        elif each.namespace != "admin":
            yield from routes(each.url_patterns, route)


def flags():
    portal = {
        name: load_command_class(app, name)
        for name, app in get_commands().items()
        if app.startswith("portal.")
    }
    for name, command in (COMMANDS | portal).items():
        command.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        yield f"command {name}"
        for action in parser._actions:
            yield from (f"command {name} {each}" for each in action.option_strings or [action.dest])


def arguments():
    for entry in ENTRIES:
        for position, each in enumerate(inspect.signature(entry).parameters.values()):
            place = "keyword" if each.kind is each.KEYWORD_ONLY else position
            yield f"argument {entry.__module__}.{entry.__qualname__} {place} {each.name}"


def test_routes_flags_and_arguments_are_those_listed():
    """A new one is added to the list. None may be taken off it."""
    offered = {*routes(get_resolver().url_patterns), *flags(), *arguments()}
    listed = set((ROOT / "tests" / "interface.txt").read_text().splitlines())
    assert sorted(listed - offered) == [], "programs may rely on these"
    assert sorted(offered - listed) == [], "add these to tests/interface.txt"
