"""Each page, with BART and 1,000 works."""

import datetime as dt
import shutil
import statistics
import time
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from benchmarks.installation import Visitor, installed
from benchmarks.measure import print_table, public_data

RAILWAY_PAGES = (
    "",
    "works/",
    "works/?q=Fruitvale",
    "works/calendar/",
    "works/new/",
    "runs/",
    "batch/",
    "plans/",
    "plans/trend/",
    "late-trains/",
    "rotations/",
    "network/",
    "data/",
    "findings/",
    "findings/list/",
    "history/",
    "members/",
)
PLAN_PAGES = ("", "conflicts/", "platforms/", "rotations/", "statistics/", "notice/")
_REPEATS = 7


def run() -> None:
    with installed() as own:
        visitor = own.log_in()
        visitor.upload(public_data() / "gtfs" / "bart.zip")
        date = dt.date.fromisoformat(own.call("fill(1000, 25)"))
        first, plan = visitor.plan(date, 5), visitor.plan(date, 10)
        trip = visitor.get(f"/api/v1{plan}comparison/").json()["trains"][0]["trip"]
        paths = [
            "/",
            "/notices/",
            *(f"/railways/1/{each}" for each in RAILWAY_PAGES),
            "/works/1/",
            "/works/1/impact/",
            "/works/1/edit/",
        ]
        paths += [
            *(plan + each for each in PLAN_PAGES),
            f"{plan}train/?trip={trip}",
            f"{plan}compare/?against={first.split('/')[2]}",
        ]
        paths += [
            f"/admin/{each}/"
            for each in ("timetables/trip", "infrastructure/section", "works/works")
        ]
        print_table(
            ("Page", "First time, ms", "Median, ms"),
            ([path, *_times_ms(visitor, path)] for path in paths),
        )
        print_table(
            ("Diagram", "From asking for the page until it is drawn, ms"),
            _diagram(visitor, [visitor.plan(date, 5), first]),
        )


def _times_ms(visitor: Visitor, path: str) -> tuple[int, int]:
    times = []
    for _ in range(_REPEATS + 1):
        started = time.monotonic()
        visitor.get(path)
        times.append(round(1000 * (time.monotonic() - started)))
    return times[0], round(statistics.median(times[1:]))


def _diagram(visitor: Visitor, plans: list[str]) -> Iterator[list[object]]:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.context.add_cookies(
            [
                {
                    "name": "sessionid",
                    "value": visitor.session.cookies["sessionid"] or "",
                    "url": visitor.address,
                }
            ]
        )
        for name, plan in (
            ("A new browser", plans[0]),
            ("Another version, not drawn before", plans[1]),
            ("The same again", plans[1]),
        ):
            started = time.monotonic()
            page.goto(visitor.address + plan, wait_until="commit")
            page.wait_for_selector("#diagram[data-drawn]")
            yield [name, round(1000 * (time.monotonic() - started))]
