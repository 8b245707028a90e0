import pytest
from hypothesis import given, settings

from planning.formats import snapshot
from tests.planning.random_railways import random_day, random_settings, randoms
from tests.railways import CASES, read


@settings(max_examples=20)
@given(randoms)
def test_what_is_stored_comes_back_the_same(random):
    day, options = random_day(random, 4, 8, 30, 3), random_settings(random, 60, 5)
    plan = day.plan_with({next(iter(day.trains)): ()})
    assert snapshot.railway_from(snapshot.railway_bytes(day.railway)) == day.railway
    assert snapshot.plan_from(snapshot.plan_bytes(plan)) == plan
    assert snapshot.settings_from(snapshot.settings_json(options)) == options


def test_a_snapshot_of_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(snapshot, "FORMAT_VERSION", snapshot.FORMAT_VERSION + 1)
        content = snapshot.railway_bytes(read(CASES / "two-trains"))
    with pytest.raises(ValueError, match="needs a newer Turnout"):
        snapshot.railway_from(content)
