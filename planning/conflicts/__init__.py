"""The rules that every plan must keep. They share no logic with a solver."""

from planning.conflicts.check import check, data_findings
from planning.conflicts.conflict import Conflict, Rule

__all__ = ["Conflict", "Rule", "check", "data_findings"]
