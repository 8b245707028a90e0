"""DISPLIB's problems and solutions, which are JSON."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from planning.errors import InputError, InvalidValueError, require

LARGEST_VALUE = 10**9


class Operation(NamedTuple):
    min_duration: int
    start_lb: int
    start_ub: int | None
    releases: dict[str, int]  # by resource
    successors: tuple[int, ...]


class DelayCost(NamedTuple):
    train: int
    operation: int
    threshold: int
    coeff: int
    increment: int


@dataclass(frozen=True)
class Instance:
    trains: Sequence[Sequence[Operation]]
    costs: Sequence[DelayCost]


class Event(NamedTuple):
    time: int
    train: int
    operation: int


class Solution(NamedTuple):
    objective_value: int
    events: Sequence[Event]


def read_instance(text: str, file: str) -> Instance:
    where = "the top level"
    try:
        content = _parse(text, file)
        trains = []
        for train, entries in enumerate(_list(content, "trains")):
            where = f"train {train}"
            require(isinstance(entries, list) and entries, "a list of operations is needed")
            operations = []
            for index, entry in enumerate(entries):
                where = f"train {train}, operation {index}"
                operations.append(_operation(entry, index, len(entries)))
            where = f"train {train}"
            reached = {0}.union(*(each.successors for each in operations))
            require(len(reached) == len(operations), "only its first operation may be an entry")
            trains.append(operations)
        where, costs = "the top level", []
        for index, entry in enumerate(_list(content, "objective")):
            where = f"objective component {index}"
            costs.append(_cost(entry, trains))
    except InvalidValueError as error:
        raise InputError.because(f"{where}: {error}", file) from None
    return Instance(trains, costs)


def read_solution(path: Path) -> Solution:
    try:
        content = _parse(path.read_text("utf-8-sig", errors="replace"), path.name)
        events = [
            Event(*(_whole(entry, name) for name in Event._fields))
            for entry in _list(content, "events")
        ]
        return Solution(_whole(content, "objective_value", most=2**62), events)
    except OSError as error:
        raise InputError.because(f"cannot be read: {error.strerror}", str(path)) from None
    except InvalidValueError as error:
        raise InputError.because(str(error), path.name) from None


def solution_text(solution: Solution) -> str:
    events = [event._asdict() for event in solution.events]
    return json.dumps({"objective_value": solution.objective_value, "events": events}) + "\n"


def _parse(text: str, file: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError.because(f"this is not JSON: {error.msg}", file, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError.because(
            "the JSON is nested too deeply, or too long a number", file
        ) from None


def _list(entry: Any, name: str, default: list[Any] | None = None) -> list[Any]:
    values = entry.get(name, default) if isinstance(entry, dict) else None
    if not isinstance(values, list):
        raise InvalidValueError(f"a list “{name}” is needed")
    return values


def _whole(entry: Any, name: str, default: int | None = None, most: int = LARGEST_VALUE) -> int:
    value = entry.get(name, default) if isinstance(entry, dict) else None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value <= most:
        raise InvalidValueError(f"“{name}” must be a whole number from 0 to {most:,}")
    return value


def _operation(entry: Any, index: int, count: int) -> Operation:
    successors = _list(entry, "successors")
    require(
        all(type(each) is int and index < each < count for each in successors),
        "successors must be later operations of the train",
    )
    require(successors or index == count - 1, "only a train's last operation may be an exit")
    releases: dict[str, int] = {}
    for use in _list(entry, "resources", []):
        release = _whole(use, "release_time", 0)
        require(isinstance(use.get("resource"), str), "a resource needs a name")
        releases[use["resource"]] = max(release, releases.get(use["resource"], 0))
    return Operation(
        _whole(entry, "min_duration", 0),
        _whole(entry, "start_lb", 0),
        None if entry.get("start_ub") is None else _whole(entry, "start_ub"),
        releases,
        tuple(dict.fromkeys(successors)),
    )


def _cost(entry: Any, trains: Sequence[Sequence[Operation]]) -> DelayCost:
    train = _whole(entry, "train", most=len(trains) - 1)
    require(entry.get("type") == "op_delay", "its type must be “op_delay”")
    operation = _whole(entry, "operation", most=len(trains[train]) - 1)
    return DelayCost(train, operation, *(_whole(entry, name, 0) for name in DelayCost._fields[2:]))
