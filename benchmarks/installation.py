"""A new Turnout for a benchmark, with BART stored through the pages' own import."""

import datetime as dt
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import requests

from benchmarks.processes import Process, wait_for

PASSWORD = "a benchmark's secret"


@dataclass
class Installation:
    environment: dict[str, str]
    server: Process = field(init=False)

    def run(self, *words: object) -> str:
        process = Process(*words, environment=self.environment)
        try:
            return process.finished()
        finally:
            process.end()

    def call(self, function: str) -> str:
        """One of `benchmarks.office`, inside Django."""
        return (
            self.run(
                "shell",
                "--no-imports",
                "-c",
                f"from benchmarks import office; print(office.{function})",
            )
            .strip()
            .splitlines()[-1]
        )

    def log_in(self, name: str = "admin") -> "Visitor":
        visitor = Visitor(self.server.address)
        visitor.get("/login/")
        visitor.post("/login/", {"username": name, "password": PASSWORD})
        return visitor


class Visitor:
    def __init__(self, address: str) -> None:
        self.address, self.session = address, requests.Session()
        self.session.trust_env = False

    def get(self, path: str) -> requests.Response:
        response = self.session.get(self.address + path)
        response.raise_for_status()
        return response

    def post(self, path: str, fields: dict[str, object], file: Path | None = None) -> str:
        """Returns the path that it leads on to."""
        data = fields | {"csrfmiddlewaretoken": self.session.cookies["csrftoken"]}
        response = self.session.post(
            self.address + path,
            data,
            files={"upload": (file.name, file.read_bytes())} if file else None,
            allow_redirects=False,
        )
        response.raise_for_status()
        return response.headers.get("Location", "")

    def upload(self, file: Path) -> None:
        path = self.post("/railways/new/", {}, file)
        wait_for(lambda: "hx-get" not in self.get(path).text, 900, 0.5)
        assert "It is stored" in self.get(path).text

    def start_run(self, date: dt.date, seconds: int) -> str:
        fields = {
            "date": date,
            "objective": "deviation",
            "allow": ["retime", "reroute", "cancel"],
            "max_delay_min": 60,
            "time_limit_s": seconds,
            "track_change_min": 30,
        }
        return self.post("/railways/1/runs/new/", fields)

    def plan(self, date: dt.date, seconds: int) -> str:
        run = self.start_run(date, seconds)
        return urlsplit(
            wait_for(
                lambda: (url := self.get(run).url) and "/plans/" in url and url, seconds + 120, 0.5
            )
            or ""
        ).path


def databases() -> list[str]:
    if "TURNOUT_TEST_POSTGRES" not in os.environ:
        print("Set TURNOUT_TEST_POSTGRES and TURNOUT_TEST_REDIS to measure on PostgreSQL too.\n")
    return ["SQLite", *["PostgreSQL"] * ("TURNOUT_TEST_POSTGRES" in os.environ)]


@contextmanager
def installed(database: str = "SQLite") -> Iterator[Installation]:
    with tempfile.TemporaryDirectory() as home, ExitStack() as cleanup:
        own = Installation(
            {
                "TURNOUT_HOME": home,
                "TURNOUT_PASSWORD": PASSWORD,
                "DATABASE_URL": "",
                "REDIS_URL": "",
                "EMAIL_HOST": "",
                "TURNOUT_URL": "",
            }
        )
        if database == "PostgreSQL":
            url, name = os.environ["TURNOUT_TEST_POSTGRES"], f"bench_{uuid.uuid4().hex}"
            server = cleanup.enter_context(psycopg.connect(url, autocommit=True))
            server.execute(f"CREATE DATABASE {name}")
            cleanup.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
            own.environment |= {
                "DATABASE_URL": f"postgres://{urlsplit(url).netloc}/{name}",
                "REDIS_URL": os.environ["TURNOUT_TEST_REDIS"],
            }
        own.run("create_administrator", "admin")
        own.server = Process("serve", "--port", 0, environment=own.environment)
        cleanup.callback(own.server.end)
        own.server.said("The worker is ready")
        yield own
