"""A territory as its file states it: miles, miles an hour, and minutes from now."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from planning.errors import InputError, InvalidValueError, require
from planning.formats import cells

Value = TypeVar("Value")
_NUMBER = r"-?\d+(?:\.\d+)?"
_TRACK_TYPES = ("0", "1", "2", "S", "SW", "C")


class Arc(NamedTuple):
    west: str
    east: str
    kind: str  # a main track's number, S for a siding, SW for a switch, C for a crossover
    miles: float


class Window(NamedTuple):
    first: str
    last: str
    start_min: float
    end_min: float


@dataclass(frozen=True)
class Freight:
    name: str  # its first letter is its type, from A to F
    row: int
    entry_min: float
    origin: str
    destination: str
    eastbound: bool
    multiplier: float
    miles: float
    heavy: bool
    hazardous: bool
    schedule_min: dict[str, float]  # by node
    wanted_min: float


@dataclass(frozen=True)
class Territory:
    name: str
    eastbound_mph: float
    westbound_mph: float
    siding_mph: float
    switch_mph: float
    arcs: list[Arc]
    windows: list[Window]
    trains: list[Freight]

    def running_s(self, train: Freight, arc: Arc) -> int:
        main_mph = train.multiplier * (
            self.eastbound_mph if train.eastbound else self.westbound_mph
        )
        mph = {"S": self.siding_mph, "SW": self.switch_mph, "C": self.switch_mph}
        return round(3600 * arc.miles / mph.get(arc.kind, main_mph))


def is_wrong_main(train: Freight, arc: Arc) -> bool:
    return arc.kind == ("1" if train.eastbound else "2")


class _Lines:
    """Lines that start with a label, which ends at a colon outside brackets."""

    def __init__(self, file: str, lines: list[tuple[int, str]]) -> None:
        self._file, self.lines = file, lines

    def read(self, label: str, parse: Callable[[str], Value]) -> Value:
        for row, line in self.lines:
            if found := re.match(rf"\s*{label}(?:\([^)]*\)|[^:(])*:(.*)", line, re.IGNORECASE):
                try:
                    return parse(found[1].strip())
                except InvalidValueError as error:
                    raise InputError.because(str(error), self._file, row) from None
        words = label.replace(".*", " … ")
        raise InputError.because(f"no line “{words}” follows", self._file, self.lines[0][0])


def read_territory(text: str, file: str) -> Territory:
    lines = list(enumerate(unicodedata.normalize("NFKC", text).splitlines(), 1))
    starts = [row - 1 for row, line in lines if line.strip().upper().startswith("HEADER")]
    head = _Lines(file, lines[: starts[0] if starts else None] or [(1, "")])
    ends = head.read("ARC ID", lambda text: re.findall(r"\((\w+),\s*(\w+)\)", text))

    def one_for_each_arc(text: str) -> list[str]:
        require(
            len(text.split()) == len(ends) > 0,
            f"there are {len(ends)} arcs, and {len(text.split())} values",
        )
        return text.split()

    kinds = head.read("TRACKTYPE", lambda text: list(map(_track_type, one_for_each_arc(text))))
    miles = head.read("LENGTH", lambda text: list(map(_positive, one_for_each_arc(text))))
    head.read(
        "TRAINS",
        lambda text: require(
            cells.whole(text) == len(starts) > 0, f"{len(starts)} trains follow, not {text}"
        ),
    )
    return Territory(
        head.read("TERRITORY", str),
        head.read("DEFAULT SPEED.*WEST -> EAST", _positive),
        head.read("DEFAULT SPEED.*EAST -> WEST", _positive),
        head.read("MAXIMUM SPEED on SIDINGS", _positive),
        head.read("MAXIMUM SPEED on CROSSOVERS", _positive),
        [
            Arc(west, east, kind, length)
            for (west, east), kind, length in zip(ends, kinds, miles, strict=True)
        ],
        [_window(file, row, line) for row, line in head.lines if "between nodes" in line.lower()],
        [
            _train(_Lines(file, lines[a:b]))
            for a, b in zip(starts, [*starts[1:], None], strict=True)
        ],
    )


def _positive(text: str) -> float:
    value = cells.number(text.lower().removesuffix("mph").strip())
    require(value >= 0.001, f"{text} must be above 0")
    return value


def _track_type(text: str) -> str:
    require(text.upper() in _TRACK_TYPES, f"“{text}” is no track type")
    return text.upper()


def _minutes(text: str) -> float:
    value = cells.number(text)
    require(0 <= value <= 2880, "the time must be from 0 to 2,880 minutes")
    return value


def _window(file: str, row: int, line: str) -> Window:
    pattern = rf"nodes (\w+) and (\w+),.* between ({_NUMBER}) to ({_NUMBER}) min"
    found = re.search(pattern, " ".join(line.split()), re.IGNORECASE)
    if not found or not 0 <= float(found[3]) < float(found[4]) <= 2880:
        cause = (
            "a window reads “between nodes 1 and 2, during the time period between 0 to 20 minutes”"
        )
        raise InputError.because(cause, file, row)
    return Window(found[1], found[2], float(found[3]), float(found[4]))


def _times_by_node(text: str) -> dict[str, float]:
    found = re.findall(rf"(\w+)\s*:\s*({_NUMBER})", text)
    require(found, "a place and a time are needed, as in “6: 50”")
    return {node: float(minutes) for node, minutes in found}


def _type_and_number(text: str) -> str:
    require(re.fullmatch(r"[A-F]\w*", text), f"“{text}” does not start with a type from A to F")
    return text


def _is_eastbound(text: str) -> bool:
    require(text.upper() in ("EASTBOUND", "WESTBOUND"), f"“{text}” is not a direction")
    return text.upper() == "EASTBOUND"


def _train(lines: _Lines) -> Freight:
    return Freight(
        lines.read("HEADER", _type_and_number),
        lines.lines[0][0],
        lines.read("ENTRY TIME", _minutes),
        lines.read("ORIGIN NODE", str),
        lines.read("DESTINATION NODE", str),
        lines.read("DIRECTION", _is_eastbound),
        lines.read("SPEED MULTIPLIER", _positive),
        lines.read("TRAIN LENGTH", _positive),
        lines.read("TOB", cells.number) > 100,
        lines.read("HAZMAT", cells.flag),
        lines.read("SCHEDULED ARRIVAL", _times_by_node),
        next(iter(lines.read("TERMINAL WANT TIME", _times_by_node).values())),
    )
