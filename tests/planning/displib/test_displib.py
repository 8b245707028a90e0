import json
import math
from functools import cache

import pytest
from hypothesis import given, settings

from planning.displib.files import Event, Solution, read_instance, read_solution
from planning.displib.rules import objective_value, violations
from planning.displib.solving import solve_instance
from planning.errors import InputError
from planning.outcome import NoPlan
from planning.settings import Settings
from tests.commands import run
from tests.planning.random_railways import randoms


def train(*resources, duration=5, release=0, on_track=False):
    """Over these resources in turn, from an entry that holds nothing unless it starts on track."""
    uses = [[{"resource": name, "release_time": release}] for name in resources]
    steps = [{"min_duration": duration, "resources": each} for each in uses]
    steps = [*([] if on_track else [{"min_duration": 0}]), *steps, {"min_duration": 0}]
    steps[0]["start_ub"] = 0
    return [
        each | {"successors": [n + 1] if each is not steps[-1] else []}
        for n, each in enumerate(steps)
    ]


def text_of(*trains, objective=None):
    arrivals = [
        {"type": "op_delay", "train": n, "operation": len(each) - 1, "coeff": 1}
        for n, each in enumerate(trains)
    ]
    return json.dumps({"trains": trains, "objective": arrivals if objective is None else objective})


def instance_of(*trains, objective=None):
    return read_instance(text_of(*trains, objective=objective), "test.json")


def solve(instance, **options):
    return solve_instance(instance, Settings(**{"time_limit_s": 60} | options))


def test_trains_hand_over_in_the_same_second_but_never_swap():
    solution, proof = solve(instance_of(train("a", "b"), train("b", "a")))
    assert (solution.objective_value, proof.optimal) == (10 + 20, True)


def test_trains_that_face_each_other_are_infeasible():
    outcome = solve(instance_of(train("a", "b", on_track=True), train("b", "a", on_track=True)))
    assert outcome == NoPlan(
        True, "The instance is infeasible: there is no way for train 0 and train 1."
    )


def test_an_operation_may_have_several_costs_and_fees():
    cost = {"type": "op_delay", "train": 0, "operation": 2}
    costs = [cost | {"threshold": 5, "increment": 100}, cost | {"threshold": 2, "coeff": 3}]
    assert solve(instance_of(train("a"), objective=costs))[0].objective_value == 109


GOOD = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (5, 0, 2), (7, 1, 1), (12, 1, 2)]


@pytest.mark.parametrize(
    ("events", "rule"),
    [
        (GOOD, None),
        ([*GOOD[:4], (6, 1, 1), GOOD[5]], "resource"),
        ([*GOOD[:3], (4, 1, 1), (5, 0, 2), GOOD[5]], "resource"),
        ([*GOOD[:5], (11, 1, 2)], "duration"),
        ([GOOD[0], GOOD[2], (1, 1, 0), *GOOD[3:]], "time window"),
        ([*GOOD[:3], GOOD[4], GOOD[3], GOOD[5]], "order"),
        ([*GOOD[:4], GOOD[5]], "route"),
        (GOOD[:5], "route"),
        ([*GOOD, (12, 2, 0)], "route"),
        ([*GOOD[:5], (13, 1, 2)], "objective"),
    ],
)
def test_the_checker_names_the_one_rule_that_is_broken(events, rule):
    instance = instance_of(train("a", release=2), train("a", release=2))
    found = violations(instance, Solution(17, [Event(*each) for each in events]))
    assert [each.split(":")[0] for each in found] == ([rule] if rule else [])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('{"trains": [\n[,]}', "test.json, row 2: this is not JSON"),
        ('{"trains": []}', "the top level: a list “objective” is needed"),
        (
            text_of(train("a")).replace('"min_duration": 5', '"min_duration": -5'),
            "train 0, operation 1: “min_duration” must",
        ),
        (text_of(train("a")).replace("[2]", "[0]"), "operation 1: successors must be later"),
        (
            text_of(train("a")).replace('"operation": 2', '"operation": 3'),
            "component 0: “operation” must",
        ),
    ],
)
def test_bad_input_names_the_place(text, fault):
    with pytest.raises(InputError, match=fault):
        read_instance(text, "test.json")


def random_instance(random):
    trains = []
    for _ in range(random.randint(2, 3)):
        count = random.randint(3, 4)
        steps = [
            {
                "min_duration": random.choice([0, 1, 2]),
                "start_lb": random.choice([0, 0, 2]) * (index > 0),
                "resources": [
                    {"resource": name, "release_time": random.choice([0, 0, 2])}
                    for name in random.sample("abc", random.randint(0, 2) * (index < count - 1))
                ],
                "successors": list(range(index + 1, min(count, index + random.choice([2, 2, 3])))),
            }
            for index in range(count)
        ]
        steps[0] |= random.choice([{}, {"start_ub": 0}])
        trains.append(steps)
    objective = [
        {"type": "op_delay", "train": n, "operation": random.randint(1, len(each) - 1)}
        | {
            "threshold": random.randint(0, 3),
            "coeff": random.randint(0, 2),
            "increment": random.choice([0, 5]),
        }
        for n, each in enumerate(trains * 2)
    ]
    return instance_of(
        *trains, objective=[each | {"train": each["train"] % len(trains)} for each in objective]
    )


def least_cost(instance):
    """Try every order of events, each as early as that order lets it be."""

    @cache
    def onward(now, places, blocks):
        trains = list(zip(instance.trains, places, strict=True))
        have_arrived = all(at == len(own) - 1 for own, (at, _) in trains)
        best = 0 if have_arrived else math.inf
        for number, (own, (at, since)) in enumerate(trains):
            others = [
                instance.trains[n][p].releases
                for n, (p, _) in enumerate(places)
                if n != number and p >= 0
            ]
            for index in own[at].successors if at >= 0 else [0]:
                wanted = own[index].releases
                waits = [until for who, name, until in blocks if who != number and name in wanted]
                time = max(
                    now, own[index].start_lb, since + own[at].min_duration * (at >= 0), *waits
                )
                is_held = any(wanted.keys() & held for held in others)
                is_late = own[index].start_ub is not None and time > own[index].start_ub
                if is_held or is_late:
                    continue
                left = {(number, name, time + s) for name, s in own[at].releases.items() if at >= 0}
                moved = (*places[:number], (index, time), *places[number + 1 :])
                rest = onward(
                    time, moved, frozenset(each for each in blocks | left if each[2] > time)
                )
                best = min(best, objective_value(instance, [Event(time, number, index)]) + rest)
        return best

    return onward(0, ((-1, 0),) * len(instance.trains), frozenset())


@settings(max_examples=80)
@given(randoms)
def test_optimal_and_infeasible_agree_with_brute_force(random):
    instance = random_instance(random)
    outcome = solve(instance)
    if isinstance(outcome, NoPlan):
        assert (outcome.proven, least_cost(instance)) == (True, math.inf)
    else:
        assert (outcome[1].cost, outcome[1].bound) == (least_cost(instance),) * 2


@settings(max_examples=80)
@given(randoms)
def test_the_search_by_itself_gives_only_valid_plans(random):
    instance = random_instance(random)
    outcome = solve(instance, threads=1, iterations=300)
    if not isinstance(outcome, NoPlan):
        assert violations(instance, outcome[0]) == []
        assert outcome[0].objective_value >= least_cost(instance)


def test_the_commands_recognise_an_instance_by_its_content(tmp_path):
    file, out = tmp_path / "instance.txt", tmp_path / "out"
    file.write_text(text_of(train("a"), train("a")), encoding="utf-8-sig")
    assert (run("solve", file, "--out", out), run("verify", file, out)) == (0, 0)
    assert sorted(each.name for each in out.iterdir()) == ["solution.json", "summary.json"]
    (out / "solution.json").write_text('{"objective_value": 15, "events": []}')
    assert run("verify", file, out) == 1


def test_published_solutions_are_accepted(public_data):
    solutions = sorted((public_data / "displib" / "solutions").iterdir())
    assert len(solutions) == 5
    for path in solutions:
        instance = read_instance((path.parent.parent / path.name).read_text(), path.name)
        assert violations(instance, read_solution(path)) == []


@pytest.mark.parametrize("name", ["infeasible1", "infeasible2"])
def test_the_librarys_infeasible_cases_are_called_infeasible(public_data, tmp_path, capsys, name):
    assert run("solve", public_data / "displib" / "tiny" / f"{name}.json", "--out", tmp_path) == 1
    assert "infeasible" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["wab_large_1", "smi_headway_10"])
@pytest.mark.parametrize("seed", range(3))
def test_trains_that_start_facing_each_other_get_a_plan_without_search(public_data, name, seed):
    instance = read_instance((public_data / "displib" / f"{name}.json").read_text(), name)
    assert violations(instance, solve(instance, threads=1, iterations=0, seed=seed)[0]) == []
