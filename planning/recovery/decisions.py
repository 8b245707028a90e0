from typing import NamedTuple

from ortools.sat.python import cp_model

from planning.recovery.flow import Flow
from planning.recovery.links import Links
from planning.recovery.neighbourhood import Neighbourhood
from planning.recovery.runs import Runs
from planning.recovery.timing import Timing


class Decisions(NamedTuple):
    """The variables of one neighbourhood's model, on which its rules and objectives build."""

    model: cp_model.CpModel
    timing: Timing
    part: Neighbourhood
    runs: Runs
    flow: Flow
    links: Links
