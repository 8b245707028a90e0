from dataclasses import replace

import pytest
from hypothesis import given, settings

from planning.conflicts import Rule, check
from planning.errors import InvalidValueError
from planning.formats.cells import time_s
from planning.formats.snapshot import railway_bytes, railway_from
from planning.outcome import NoPlan
from planning.railway.gathering import service_day
from planning.railway.pins import Pin, PinKind
from planning.replan import replan
from planning.settings import Measure, Objective
from tests.planning.random_railways import random_day, random_settings, randoms, with_every_rule
from tests.railways import CASES, DATE, cancelled, key, read, solve

TWO_TRAINS = read(CASES / "two-trains")
MEASURES = pytest.mark.parametrize("allow", ["retime,reroute,cancel", "retime,reroute,cancel,turn"])


def pinned(*pins, railway=TWO_TRAINS):
    return service_day(replace(railway, pins=pins), DATE)


def planned(allow, *pins, **options):
    return solve(pinned(*pins), allow, objective=Objective.FINAL_DELAY, **options)


@MEASURES
def test_a_fixed_time_makes_the_express_wait(allow):
    pin = Pin(DATE, "101", PinKind.TIME, "B", time_s("08:11"))
    plan = planned(allow, pin).plan
    assert plan.paths[key("101")][1].departure_s == time_s("08:11")
    assert plan.paths[key("202")][1].departure_s == time_s("08:22")
    free = planned(allow)
    day = replace(free.day, railway=replace(free.day.railway, pins=(pin,)))
    assert [each.rule for each in check(day, free.plan)] == [Rule.PIN]


@MEASURES
def test_a_platform_is_fixed(allow):
    plan = planned(allow, Pin(DATE, "202", PinKind.PLATFORM, "D", track=1)).plan
    assert plan.paths[key("202")][0].track == 1


@MEASURES
def test_a_cancelled_train_makes_room(allow):
    result = planned(allow, Pin(DATE, "202", PinKind.CANCEL))
    assert (cancelled(result.plan), result.figures.final_delay_s) == ({"202"}, 0)


def test_a_protected_train_is_spared_the_cancellation():
    assert cancelled(planned("reroute,cancel").plan) == {"101"}
    assert cancelled(planned("reroute,cancel", Pin(DATE, "101", PinKind.PROTECT)).plan) == {"202"}


def test_a_kept_train_stays_although_its_works_are_gone():
    path = planned("retime,reroute").plan.paths[key("101")]
    day = pinned(Pin(DATE, "101", PinKind.KEEP, path=path), railway=replace(TWO_TRAINS, works=()))
    assert solve(day).plan.paths[key("101")] == path
    assert railway_from(railway_bytes(day.railway)) == day.railway


def test_only_the_pins_that_cannot_hold_are_named():
    good = Pin(DATE, "202", PinKind.PROTECT)
    early = Pin(DATE, "101", PinKind.TIME, "B", time_s("08:01"))
    assert (
        "keeps the pin “101 is at Birch at 08:01”. Change"
        in planned("retime,reroute", good, early).explanation
    )


def test_a_pin_off_the_route_is_refused():
    with pytest.raises(InvalidValueError, match="the station has no track 9"):
        pinned(Pin(DATE, "101", PinKind.PLATFORM, "B", track=9))


@settings(max_examples=12)
@given(randoms)
def test_pins_taken_from_a_plan_can_hold(random):
    """`replan` checks each plan, pins included."""
    day = with_every_rule(
        random, random_day(random, random.randint(3, 5), random.randint(3, 7), 20, 3)
    )
    options = random_settings(random, longest_delay_min=40, time_limit_s=1)
    if isinstance(first := replan(day, options), NoPlan):
        return
    pins = []
    for own, path in random.sample(sorted(first.plan.paths.items()), 2):
        kinds = [{"kind": PinKind.CANCEL}]
        if path:
            trip = day.trains[own].trip
            station = trip.stations[random.choice(trip.essential_calls)]
            visit = next(each for each in path if each.station == station)
            kinds = [
                {"kind": PinKind.KEEP, "path": path},
                {"kind": PinKind.TIME, "station": visit.station, "time_s": visit.departure_s},
                {"kind": PinKind.PLATFORM, "station": visit.station, "track": visit.track},
                {"kind": PinKind.PROTECT},
            ]
        pins.append(Pin(*own, **random.choice(kinds)))
    again = replan(pinned(*pins, railway=day.railway), options)
    assert not (isinstance(again, NoPlan) and again.proven)
    other = Pin(
        DATE, random.choice(day.railway.trips).id, random.choice([PinKind.CANCEL, PinKind.PROTECT])
    )
    replan(
        pinned(*pins, other, railway=day.railway),
        replace(options, allow=options.allow | {random.choice([Measure.TURN, Measure.CANCEL])}),
    )
