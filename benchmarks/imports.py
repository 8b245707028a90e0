"""Feeds from upload to stored rows: New York, and BART copied up to ten times."""

import re
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks.installation import databases, installed
from benchmarks.measure import print_table, public_data
from benchmarks.processes import children_of
from planning.formats.sources import Source
from planning.formats.writing import zipped
from planning.publishing.source_feed import Record, SourceFeed, feed_text

_OWN_IDS = ("stop_id", "parent_station", "route_id", "trip_id", "block_id")


def run() -> None:
    print_table(("Feed", "Database", "Trips", "Seconds", "Peak memory, MB"), _rows())


def _rows() -> Iterator[list[object]]:
    for database in databases():
        yield ["New York", database, *_measure(public_data() / "gtfs" / "nyc-subway.zip", database)]
    for copies in 1, 2, 5, 10:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "feed.zip").write_bytes(
                _copied(public_data() / "gtfs" / "bart.zip", copies)
            )
            yield [f"BART × {copies}", "SQLite", *_measure(file, "SQLite")]


def _copied(path: Path, copies: int) -> bytes:
    """Each copy has its own stations, routes and trips, two degrees further east."""

    def moved(row: Record, copy: int) -> Record:
        east = {"stop_lon": str(float(row["stop_lon"]) + 2 * copy)} if row.get("stop_lon") else {}
        return row | {name: f"{row[name]}.{copy}x" for name in _OWN_IDS if row.get(name)} | east

    source = Source.at(path)
    files = {
        f"{name}.txt": sheet.text()
        for name in ("agency", "calendar", "calendar_dates")
        if (sheet := source.sheet(name))
    }
    for table in "stops", "routes", "trips", "stop_times":
        rows = list(SourceFeed(source, []).rows(table))
        files[f"{table}.txt"] = feed_text(
            moved(row, copy) for copy in range(copies) for row in rows
        )
    return zipped(files)


def _measure(file: Path, database: str) -> tuple[int, float, int]:
    with installed(database) as own:
        visitor = own.log_in()
        [worker] = children_of(own.server.popen.pid)
        peak_kb = [0]
        is_done = threading.Event()

        def watch() -> None:
            while not is_done.wait(0.1):
                with suppress(OSError):
                    for child in children_of(worker):
                        peak_kb.extend(
                            map(
                                int,
                                re.findall(
                                    r"VmHWM:\s*(\d+)", Path(f"/proc/{child}/status").read_text()
                                ),
                            )
                        )

        threading.Thread(target=watch, daemon=True).start()
        started = time.monotonic()
        visitor.upload(file)
        seconds = time.monotonic() - started
        is_done.set()
        return (
            visitor.get("/api/v1/railways/1/trips/?page_size=1").json()["count"],
            seconds,
            max(peak_kb) // 1024,
        )
