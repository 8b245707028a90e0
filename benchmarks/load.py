"""25 users browse and submit for two minutes, on loopback, while BART is being planned."""

import datetime as dt
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import requests

from benchmarks.installation import Visitor, databases, installed
from benchmarks.measure import print_table, public_data
from benchmarks.pages import PLAN_PAGES, RAILWAY_PAGES

_USERS, _SECONDS, _THINKING_S, _WRITING_SHARE = 25, 120, (1, 5), 0.15


class Step(NamedTuple):
    seconds: float
    is_write: bool
    failed: bool


def run() -> None:
    header = (
        "Database",
        "Requests",
        "Errors",
        "Writes",
        "Stored",
        "Median, ms",
        "95%, ms",
        "Slowest, ms",
        "Solving throughout",
    )
    print_table(header, map(_measure, databases()))


def _measure(database: str) -> list[object]:
    with installed(database) as own:
        admin = own.log_in()
        admin.upload(public_data() / "gtfs" / "bart.zip")
        date = dt.date.fromisoformat(own.call(f"fill(1000, {_USERS})"))
        plan, visitors = admin.plan(date, 5), [own.log_in(f"engineer{n}") for n in range(_USERS)]
        paths = [
            "/",
            *(f"/railways/1/{each}" for each in RAILWAY_PAGES if each != "members/"),
            "/works/1/",
            "/works/1/impact/",
            f"{plan}diagram.json",
            *(plan + each for each in PLAN_PAGES),
        ]
        solve, deadline = admin.start_run(date, 600), time.monotonic() + _SECONDS
        with ThreadPoolExecutor(_USERS) as pool:
            steps = [
                step
                for found in pool.map(
                    lambda n: _work(visitors[n], random.Random(n), paths, date, deadline),
                    range(_USERS),
                )
                for step in found
            ]
        is_solving = admin.get(f"/api/v1{solve}").json()["state"] == "running"
        times = [1000 * each.seconds for each in steps]
        counts = (
            len(steps),
            sum(each.failed for each in steps),
            sum(each.is_write for each in steps),
            int(own.call("writes()")),
        )
        return [
            database,
            *counts,
            *map(
                round, (statistics.median(times), statistics.quantiles(times, n=20)[-1], max(times))
            ),
            "yes" if is_solving else "no",
        ]


def _work(
    visitor: Visitor, chance: random.Random, paths: list[str], date: dt.date, deadline: float
) -> list[Step]:
    steps = []
    time.sleep(chance.uniform(0, _THINKING_S[1]))
    while (started := time.monotonic()) < deadline:
        is_write = chance.random() < _WRITING_SHARE
        day = date + dt.timedelta(chance.randrange(1, 100))
        try:
            if not is_write:
                failed = "/login/" in visitor.get(chance.choice(paths)).url
            elif chance.random() < 0.5:
                failed = not visitor.post(
                    f"/works/{chance.randrange(1, 1000)}/comments/",
                    {"text": "Could it be a night later?"},
                )
            else:
                failed = not visitor.post(
                    "/railways/1/works/new/",
                    {
                        "from_station": chance.randrange(1, 40),
                        "track": 1,
                        "start": f"{day}T09:00",
                        "end": f"{day}T12:00",
                        "reason": "Load",
                    },
                )
        except requests.RequestException:
            failed = True
        steps.append(Step(time.monotonic() - started, is_write, failed))
        time.sleep(chance.uniform(*_THINKING_S))
    return steps
