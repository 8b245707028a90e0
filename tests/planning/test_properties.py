import math
from dataclasses import replace

from hypothesis import given, settings

from planning.conflicts import check
from planning.costs import plan_cost
from planning.dispatch.collisions import Traffic
from planning.dispatch.formulation import Formulation
from planning.dispatch.search import Elite, Search
from planning.railway.gathering import service_day
from planning.railway.situation import replanning_from
from planning.replan import NoPlan, replan
from planning.settings import Measure
from tests.planning.brute_force import plan_cheaper_than
from tests.planning.random_railways import (
    START_S,
    random_day,
    random_settings,
    randoms,
    with_every_rule,
)
from tests.railways import DATE, changed


@settings(max_examples=80)
@given(randoms)
def test_optimal_and_impossible_agree_with_brute_force(random):
    day = random_day(random, random.randint(2, 3), random.randint(2, 3), minutes=4, most_tracks=2)
    assert_agrees_with_brute_force(
        day, random_settings(random, longest_delay_min=3, time_limit_s=60)
    )


def assert_agrees_with_brute_force(day, options):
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
    formulation = Formulation(day, options)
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


@settings(max_examples=40)
@given(randoms)
def test_with_every_rule_plans_pass_the_checker_and_keep_the_past(random):
    day = with_every_rule(
        random, random_day(random, random.randint(3, 5), random.randint(3, 8), 20, 3)
    )
    options = replace(
        random_settings(random, longest_delay_min=40, time_limit_s=0.5),
        routes=random.choice([None, None, 1, 2]),
        accept_delays=random.random() < 0.3,
        fresh=random.random() < 0.2,
    )
    first = replan(day, options)
    previous = None if isinstance(first, NoPlan) or random.random() < 0.3 else first.plan
    if previous:
        assert check(day, previous, options.fresh) == []
        assert first.bound <= first.cost
    now_s = START_S + 60 * random.randint(0, 20)
    second = replan(day, replace(options, from_s=now_s), previous=previous)
    if isinstance(second, NoPlan):
        # What is left of the previous plan would do.
        assert not (previous and second.proven and not options.accept_delays)
    else:
        assert check(replanning_from(day, now_s, previous), second.plan, options.fresh) == []
        assert second.bound <= second.cost


@settings(max_examples=40)
@given(randoms)
def test_with_every_rule_optimal_agrees_with_brute_force(random):
    day = with_every_rule(random, random_day(random, random.randint(2, 3), 2, 4, most_tracks=2))
    assert_agrees_with_brute_force(
        day, random_settings(random, longest_delay_min=3, time_limit_s=60)
    )
