from hypothesis import given, settings

from planning.formats import snapshot
from tests.planning.random_railways import random_day, random_settings, randoms


@settings(max_examples=20)
@given(randoms)
def test_what_is_stored_comes_back_the_same(random):
    day, options = random_day(random, 4, 8, 30, 3), random_settings(random, 60, 5)
    plan = day.plan_with({next(iter(day.trains)): ()})
    assert snapshot.railway_from(snapshot.railway_bytes(day.railway)) == day.railway
    assert snapshot.plan_from(snapshot.plan_bytes(plan)) == plan
    assert snapshot.settings_from(snapshot.settings_json(options)) == options
