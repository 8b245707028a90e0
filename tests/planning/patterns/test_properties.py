from dataclasses import replace
from random import Random

import pytest

from planning.conflicts import Rule, check
from planning.patterns.search import PatternSearch
from planning.patterns.setting import Setting
from planning.railway.assumed_rotations import with_stabling
from planning.railway.gathering import service_day
from planning.replan import NoPlan, replan
from planning.settings import USUAL_MEASURES, Measure, Settings
from planning.trains import for_railway, prepared
from tests.planning.patterns.lines import auto, trunk
from tests.planning.random_railways import START_S, random_day, with_every_rule
from tests.planning.recovery.metros import random_metro
from tests.railways import solve


def random_closure(seed):
    """Half of them have no rotations."""
    random = Random(seed)
    day = random_metro(random, 6, 8) if seed % 3 else random_day(random, 5, 8, 25, 3)
    day = day if seed % 6 else with_every_rule(random, day)
    trips = (replace(each, rotation="") if seed % 2 else each for each in day.railway.trips)
    return service_day(replace(day.railway, trips=tuple(trips)), day.date)


def test_patterns_break_no_rule_but_the_capacity_of_a_stated_depot():
    rules, plans = set(), 0
    for day in map(random_closure, range(150)):
        settings = for_railway(Settings(auto=True), day.railway)
        own = prepared(day, settings)
        plan = next(PatternSearch(Setting(own, settings)).plans(lambda: True)).plan
        conflicts = check(with_stabling(own, plan.stabling), plan)
        rules.update(each.rule for each in conflicts)
        plans += not conflicts
    assert rules <= {Rule.DEPOT_CAPACITY}
    assert plans > 130


@pytest.mark.parametrize("seed", range(12))
def test_an_automatic_plan_exists_where_a_plain_one_does_and_can_be_planned_on(seed):
    day = random_closure(seed)
    first = auto(day, time_limit_s=1)
    if isinstance(first, NoPlan):
        assert isinstance(solve(day), NoPlan)
        return
    later = auto(day, first.plan, time_limit_s=1, from_s=START_S + 600)
    assert check(later.day, later.plan) == []


@pytest.mark.parametrize("seed", range(1, 13, 2))
def test_permitting_turns_never_gives_a_worse_plan(seed):
    day = random_closure(seed)
    plain = replan(day, Settings(time_limit_s=5))
    turning = replan(day, Settings(allow=USUAL_MEASURES | {Measure.TURN}, time_limit_s=3))
    assert turning.cost <= plain.cost


def test_assumed_rotations_forbid_no_plan_that_exists_without_them():
    day = trunk(("07:00", "09:30"))
    plain, turning = (solve(day, each, time_limit_s=3) for each in ("retime", "retime,turn"))
    assert turning.cost <= plain.cost
