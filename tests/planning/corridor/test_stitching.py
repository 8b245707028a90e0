from dataclasses import replace

import pytest

from benchmarks.corridor import SETTINGS, one_day, small_territory
from benchmarks.time_indexed import TimeIndexedModel
from planning.conflicts import check, data_findings
from planning.corridor.example import Shape, freight_corridor
from planning.formats.snapshot import railway_bytes, railway_from
from planning.replan import replan
from planning.settings import Objective, Settings, Velocity

SMALL = Shape(territories=3, trains=45, sections=4, km=70, hours=20)


@pytest.mark.parametrize("velocity", Velocity)
def test_the_engine_meets_the_time_indexed_optimum(velocity):
    day, settings = small_territory(1, 4), replace(SETTINGS, velocity=velocity, max_delay_s=3600)
    result = replan(day, settings)
    assert result.cost > 0
    assert TimeIndexedModel(day, settings).solve(60) == (result.cost, result.bound)


@pytest.mark.parametrize("seed", range(3))
def test_rounds_improve_one_valid_master_plan(seed):
    day = one_day(freight_corridor(SMALL, seed))
    first, later = (
        replan(day, replace(SETTINGS, iterations=moves, time_limit_s=120)) for moves in (0, 8_000)
    )
    assert data_findings(day)
    assert check(day, later.plan, fresh=True) == []
    assert later.cost < first.cost


def test_velocity_plans_a_corridor_afresh_and_keeps_the_past():
    day = one_day(freight_corridor(SMALL, 1))
    settings = Settings(Objective.VELOCITY, iterations=2_000)
    before = replan(day, settings).plan
    assert check(day, before, fresh=True) == []
    after = replan(day, replace(settings, from_s=36_000), previous=before).plan
    under_way = [
        key
        for key, path in before.paths.items()
        if path and path[0].departure_s < 36_000 < path[-1].arrival_s
    ]
    assert under_way
    assert all(after.paths[key][0] == before.paths[key][0] for key in under_way)


def test_a_corridor_is_stored_whole():
    railway = freight_corridor(SMALL, 0)
    assert railway_from(railway_bytes(railway)) == railway
