"""Pack a problem into the arrays that the kernels work on."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from planning.dispatch.kernels import board as records
from planning.dispatch.kernels.board import NO_TIME, NONE, TIE_BREAK, Board, Records
from planning.dispatch.problem import DETOUR_S, Problem, Step, Use

MOST_TRAINS_IN_A_MOVE = 8
_MOST_LABELS = 2**19
# Journal entries for lifting and placing one step or use, with room to spare.
_CHANGES_EACH = 16


def pack(problem: Problem, seed: int) -> Board:
    graphs = problem.trains
    steps = [step for graph in graphs for step in graph.steps]
    uses = [use for step in steps for use in step.uses]
    sizes = np.array([len(graph.steps) for graph in graphs])
    trains = _records(records.TRAIN, len(graphs), fixed=[graph.fixed for graph in graphs])
    trains["first"], ends = _ranges(sizes)
    trains["last"] = ends - 1
    packed_steps = _steps(steps, np.repeat(np.arange(len(graphs)), sizes))
    successors = np.fromiter((each for step in steps for each in step.successors), np.int32)
    successors += np.repeat(
        trains["first"][packed_steps["train"]],
        packed_steps["end_successor"] - packed_steps["first_successor"],
    )
    packed_uses = _uses(problem, uses, packed_steps)
    largest = int(sizes.max()) * (1 + max(len(step.uses) for step in steps))
    return Board(
        steps=packed_steps,
        successors=successors,
        uses=packed_uses,
        allowances=_allowances(problem, packed_uses),
        resources=_resources(problem, packed_uses),
        sequences=np.zeros(len(uses), np.int32),
        trains=trains,
        labels=np.zeros(_MOST_LABELS, records.LABEL),
        heap=np.zeros(4 * _MOST_LABELS, records.CANDIDATE),
        # Closing up stops at half the journal, so the rest of a move must fit in one half.
        journal=np.zeros(
            2**18 + 2 * _CHANGES_EACH * MOST_TRAINS_IN_A_MOVE * largest, records.CHANGE
        ),
        picks=np.zeros(MOST_TRAINS_IN_A_MOVE, records.PICK),
        counters=_records(
            records.COUNTERS,
            1,
            random=np.random.default_rng(seed).integers(2**62),
            budget=np.inf,
            missing_cost=1e9 + 100 * packed_steps["cost"].max(),
        ),
    )


def _records(kind: np.dtype[Any], length: int, **columns: object) -> Records:
    array = np.zeros(length, kind)
    for name, values in columns.items():
        array[name] = values
    return array


def _ranges(sizes: Sequence[int] | Records) -> tuple[Records, Records]:
    ends = np.cumsum(sizes, dtype=np.int64)
    return ends - sizes, ends


def _steps(steps: list[Step], trains: Records) -> Records:
    _, successors, min_s, earliest, latest, uses, due, late_cost, cost, detours = zip(
        *steps, strict=True
    )
    packed = _records(
        records.STEP,
        len(steps),
        train=trains,
        min_s=min_s,
        earliest=earliest,
        latest=latest,
        due=[NO_TIME if each is None else each for each in due],
        late_cost=late_cost,
        cost=np.array(cost, float) + TIE_BREAK * DETOUR_S * np.array(detours),
        ideal=NO_TIME,
        soonest=records.FOREVER,
        next=NONE,
        best_next=NONE,
        previous=NONE,
        labels=NONE,
    )
    packed["first_successor"], packed["end_successor"] = _ranges(list(map(len, successors)))
    packed["first_use"], packed["end_use"] = _ranges(list(map(len, uses)))
    return packed


def _uses(problem: Problem, uses: list[Use], steps: Records) -> Records:
    resource, direction, release, instant, tag = zip(*uses, strict=True)
    step = np.repeat(np.arange(len(steps)), steps["end_use"] - steps["first_use"])
    train = steps["train"][step]
    return _records(
        records.USE,
        len(uses),
        resource=resource,
        direction=direction,
        release=release,
        instant=instant,
        tag=tag,
        step=step,
        train=train,
        fixed=np.array([graph.fixed for graph in problem.trains])[train],
        closure=np.array([graph.closure for graph in problem.trains])[train],
    )


def _allowances(problem: Problem, uses: Records) -> Records:
    """Also points each use at the allowances in which it comes first."""
    allowances = sorted(problem.allowances.items())
    packed = np.zeros(len(allowances), records.ALLOWANCE)
    own: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for index, ((resource, first_tag, second_tag), gaps) in enumerate(allowances):
        packed[index] = (*(NO_TIME if gap is None else gap for gap in gaps), second_tag)
        own[resource, first_tag].append(index)
    for use in np.flatnonzero(uses["tag"] >= 0):
        if indices := own.get((uses["resource"][use], uses["tag"][use])):
            uses["first_allowance"][use], uses["end_allowance"][use] = indices[0], indices[-1] + 1
    return packed


def _resources(problem: Problem, uses: Records) -> Records:
    count = len(problem.headways_s)
    resources = _records(records.RESOURCE, count, headway=problem.headways_s)
    resources["first"], _ = _ranges(np.bincount(uses["resource"], minlength=count))
    reach = np.array(problem.headways_s)
    np.maximum.at(reach, uses["resource"], uses["release"])
    # An excused overlap lets a use leave after a later one, and so limit uses further on.
    overlap = np.zeros(count, np.int64)
    for (resource, _, _), gaps in problem.allowances.items():
        overlap[resource] = max(overlap[resource], *(-(gap or 0) for gap in gaps))
    resources["reach"] = reach + overlap
    return resources
