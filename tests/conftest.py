import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.railways import CASES

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def skip_or_fail(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Each test process has a home of its own, so the database needs no suffix."""


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("TURNOUT_DATA")
    if not folder or not (Path(folder) / "gtfs").is_dir():
        skip_or_fail("TURNOUT_DATA does not name the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        skip_or_fail("Chromium is not on the PATH")
    return found


@pytest.fixture
def tables(tmp_path, request):
    """A copy of a case, normally two-trains, that a test may edit."""
    return Path(
        shutil.copytree(CASES / getattr(request, "param", "two-trains"), tmp_path / "railway")
    )
