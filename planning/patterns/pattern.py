"""The choices that make a pattern."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from planning.patterns.courses import Course
from planning.railway.plan import TrainKey

Turning = tuple[str, str]  # a line, and the last station before the works at which it could turn


class Standoff(IntEnum):
    """Where the trains turn that a single track does not take, out of the others' way."""

    NONE = 0
    ONE_STATION = 1
    WHERE_THERE_IS_ROOM = 2  # at a depot, at a large station, or off the line of the others


@dataclass(frozen=True)
class Pattern:
    setbacks: tuple[Turning, ...] = ()  # each moves that line's turn one station back
    cut: frozenset[TrainKey] = frozenset()  # single trains that neither pass nor are diverted
    protected: frozenset[TrainKey] = frozenset()  # they give way to no other train
    preferred: tuple[TrainKey, ...] = ()  # each gets its path a little sooner
    trains_first: bool = False  # empty runs to a turning station get only the paths that are left
    tight: bool = False  # trains lose only the part of a long blockade that they meet
    # For single tracks: the share of its patience that a train may wait there, in the estimate.
    slack: float = 0.85
    strained: tuple[TrainKey, ...] = ()  # each thins the hour of that train by one more step
    standoff: Standoff = Standoff.NONE
    phase: int = 0  # which trains of one direction are kept
    convoys: bool = True
    thrifty: bool = False  # trains rather leave late than vehicles stand idle
    lean: bool = False  # with `thrifty`: vehicles also rather run empty than stand idle


class Piece(NamedTuple):
    course: Course
    turnings: tuple[Turning, ...] = ()  # none where the train runs from end to end
    is_diverted: bool = False
