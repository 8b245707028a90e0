import math
from dataclasses import replace

from hypothesis import given, settings

from planning.conflicts import check
from planning.costs import plan_cost
from planning.dispatch.collisions import Traffic
from planning.dispatch.formulation import Formulation
from planning.dispatch.scope import scope_of
from planning.dispatch.search import Elite, Search
from planning.railway.day import service_day
from planning.replan import NoPlan, replan
from planning.settings import Measure
from tests.planning.brute_force import plan_cheaper_than
from tests.planning.random_railways import random_day, random_settings, randoms
from tests.railways import DATE, changed


@settings(max_examples=80)
@given(randoms)
def test_optimal_and_impossible_agree_with_brute_force(random):
    day = random_day(random, random.randint(2, 3), random.randint(2, 3), minutes=4, most_tracks=2)
    options = random_settings(random, longest_delay_min=3, time_limit_s=60)
    result = replan(day, options)
    if isinstance(result, NoPlan):
        assert result.proven
        assert plan_cheaper_than(math.inf, day, options) is None
    else:
        assert result.optimal
        assert plan_cheaper_than(result.cost, day, options) is None
        assert plan_cheaper_than(result.cost + 0.1, day, options) is not None


@settings(max_examples=40)
@given(randoms)
def test_every_plan_passes_the_checker_and_keeps_to_the_measures(random):
    day = random_day(random, random.randint(3, 5), random.randint(4, 12), minutes=40, most_tracks=3)
    options = random_settings(random, longest_delay_min=60, time_limit_s=0.5)
    result = replan(day, options)
    if isinstance(result, NoPlan):
        assert Measure.CANCEL not in options.allow
        return
    assert check(day, result.plan) == []
    assert result.bound <= result.cost
    for key, path in result.plan.paths.items():
        assert path or Measure.CANCEL in options.allow
        for old, new in zip(day.timetable[key], path, strict=False):
            assert new.departure_s <= old.departure_s + options.permitted_delay_s
            same_tracks = (new.track, new.section_track) == (old.track, old.section_track)
            assert same_tracks or Measure.REROUTE in options.allow


@settings(max_examples=150)
@given(randoms)
def test_the_search_by_itself_keeps_every_rule_and_knows_its_cost(random):
    day = random_day(random, random.randint(3, 6), random.randint(4, 25), minutes=40, most_tracks=3)
    options = random_settings(random, longest_delay_min=90, time_limit_s=1)
    options = replace(options, allow=options.allow | {Measure.CANCEL})
    formulation = Formulation(day, options, scope_of(day, options.permitted_delay_s))
    traffic = Traffic(formulation.problem)
    if touched := traffic.touched_trains():
        elite = Elite(formulation.problem, traffic)
        search = Search(formulation.problem, touched, 1, elite)
        search.improve(lambda: 1, most_moves=1500)
        moved = elite.moved
        plan = formulation.plan(moved)
        assert check(day, plan) == []
        cost = plan_cost(day, plan, options) * formulation.cost_scale
        assert formulation.problem.score(moved).cost == cost
        assert cost - 0.01 <= search.best_cost


@settings(max_examples=60)
@given(randoms)
def test_without_works_nothing_changes_however_bad_the_timetable(random):
    railway = random_day(random, 5, 20, minutes=15, most_tracks=3).railway
    day = service_day(replace(railway, works=()), DATE)
    result = replan(day, random_settings(random, longest_delay_min=60, time_limit_s=1))
    assert (result.cost, changed(day, result.plan)) == (0, set())
