"""Backups, and the stored data of each format version in tests/formats."""

import gzip
import json
import os

import pytest
from django.db import connection

from planning.formats import snapshot
from tests.railways import CASES, ROOT, read
from tests.running.conftest import on_servers

FORMATS = sorted((ROOT / "tests" / "formats").iterdir())
each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda each: each.name)


@pytest.fixture
def elsewhere(start, tmp_path):
    """Commands in an installation of their own, on SQLite unless it is given a database."""

    def run(name, *words, database=""):
        own = {"TURNOUT_HOME": str(tmp_path / name), "DATABASE_URL": database, "REDIS_URL": ""}
        return start(*words, **own).finished()

    return run


def contents(elsewhere, name, **options):
    return json.loads(
        elsewhere(
            name,
            "shell",
            "--no-imports",
            "-c",
            "from tests.running.contents import show; show()",
            **options,
        )
    )


def assert_whole(found, folder):
    """Later releases may add keys and columns, but every stored value must still be there."""

    def compare(now, then, where):
        if isinstance(then, dict):
            for key, value in then.items():
                compare(now[key], value, f"{where}/{key}")
        elif isinstance(then, list):
            assert len(now) == len(then), where
            for n, pair in enumerate(zip(now, then, strict=True)):
                compare(*pair, f"{where}/{n}")
        else:
            assert now == then, where

    compare(found, json.loads(gzip.decompress((folder / "contents.json.gz").read_bytes())), "")


def unpack(folder, home):
    home.mkdir()
    (home / "turnout.sqlite3").write_bytes(
        gzip.decompress((folder / "turnout.sqlite3.gz").read_bytes())
    )


@each_format
@pytest.mark.sqlite_suffices
def test_a_stored_database_opens_whole_and_survives_a_backup(elsewhere, folder, tmp_path):
    unpack(folder, tmp_path / "old")
    elsewhere("old", "migrate")
    assert_whole(contents(elsewhere, "old"), folder)
    elsewhere("old", "backup", tmp_path / "backup.zip")
    elsewhere("new", "restore", tmp_path / "backup.zip")
    assert_whole(contents(elsewhere, "new"), folder)
    with pytest.raises(ChildProcessError, match="The database is in use"):
        elsewhere("new", "restore", tmp_path / "backup.zip")


@each_format
@pytest.mark.sqlite_suffices
def test_a_stored_backup_is_restored_whole(elsewhere, folder, tmp_path):
    (tmp_path / "cut.zip").write_bytes((folder / "backup.zip").read_bytes()[:-99])
    with pytest.raises(ChildProcessError, match="is damaged"):
        elsewhere("new", "restore", tmp_path / "cut.zip")
    elsewhere("new", "restore", folder / "backup.zip")
    assert_whole(contents(elsewhere, "new"), folder)


@on_servers
def test_a_backup_goes_from_sqlite_into_postgresql_and_back(elsewhere, tmp_path):
    name = f"{connection.settings_dict['NAME']}_restored"
    url = f"{os.environ['DATABASE_URL']}_restored"
    connection.cursor().execute(f"CREATE DATABASE {name}")
    try:
        elsewhere("server", "restore", FORMATS[-1] / "backup.zip", database=url)
        assert_whole(contents(elsewhere, "server", database=url), FORMATS[-1])
        elsewhere("server", "backup", tmp_path / "backup.zip", database=url)
        elsewhere(
            "server", "shell", "-c", "Railway.objects.create(name='The ids go on')", database=url
        )
    finally:
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")
    elsewhere("laptop", "restore", tmp_path / "backup.zip")
    assert_whole(contents(elsewhere, "laptop"), FORMATS[-1])


@each_format
def test_a_stored_snapshot_opens_whole(folder):
    assert snapshot.railway_from((folder / "railway.snapshot").read_bytes()) == read(
        CASES / "every-rule"
    )
