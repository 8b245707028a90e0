"""All rows as one file, which any kind of database and any later Turnout can take in.

It records its migrations. Restoring builds those tables, fills them, and then migrates on.
"""

import base64
import io
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from portal.site.database import insert_rows

FORMAT_VERSION = 1
_MANIFEST = "manifest.json"
_PASSING = ("sessions", "axes")  # apps whose rows are not worth keeping
_Migration = tuple[str, str]


def write_backup(path: Path) -> dict[str, int]:
    """Returns the rows of each table. Until it is complete, an older file there stays."""
    applied = _applied()
    if not applied:
        raise CommandError("The database is empty. Check TURNOUT_HOME or DATABASE_URL.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder) / path.name
        draft.touch(0o600)
        with (
            _one_moment(),
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        ):
            counts = {
                model._meta.db_table: _write_table(archive, model) for model in _models(applied)
            }
            archive.writestr(
                _MANIFEST,
                json.dumps({"format": FORMAT_VERSION, "migrations": applied, "rows": counts}),
            )
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    return counts


def restore_backup(path: Path) -> dict[str, int]:
    manifest = _checked_manifest(path)
    with zipfile.ZipFile(path) as archive:
        counts = _restore(archive, manifest)
    call_command("migrate", verbosity=0)
    return counts


def _checked_manifest(path: Path) -> dict[str, Any]:
    with (
        suppress(zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError),
        zipfile.ZipFile(path) as archive,
    ):
        manifest = dict(json.loads(archive.read(_MANIFEST)))
        if archive.testzip() is None and {"format", "migrations", "rows"} <= manifest.keys():
            return manifest
    raise CommandError(f"{path} is damaged, or is no backup of Turnout. Nothing was restored.")


def _restore(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> dict[str, int]:
    wanted: list[_Migration] = [(app, name) for app, name in manifest["migrations"]]
    executor = MigrationExecutor(connection)
    if manifest["format"] > FORMAT_VERSION or not set(wanted) <= set(executor.loader.graph.nodes):
        raise CommandError("This backup needs a newer Turnout.")
    present = _applied()
    in_use = any(
        each._default_manager.exists()
        for each in _models(present)
        if each._meta.label in ("auth.User", "infrastructure.Railway")
    )
    if in_use or not set(present) <= set(wanted):
        raise CommandError(
            "The database is in use. Restore into a new TURNOUT_HOME, or an empty DATABASE_URL."
        )
    steps = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], [step for step in steps if (step[0].app_label, step[0].name) in wanted])
    tables = _models(wanted)
    with transaction.atomic():
        connection.ops.execute_sql_flush(
            connection.ops.sql_flush(
                no_style(), [each._meta.db_table for each in tables], allow_cascade=True
            )
        )
        for model in tables:
            _read_table(archive, model)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                cursor.execute(statement)
    return dict(manifest["rows"])


def _applied() -> list[_Migration]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def _models(migrations: list[_Migration]) -> list[type[models.Model]]:
    loader = MigrationExecutor(connection).loader
    state = loader.graph.make_state(
        [each for each in migrations if each in loader.graph.nodes],
        real_apps=loader.unmigrated_apps,
    )
    return [
        each
        for each in state.apps.get_models(include_auto_created=True)
        if each._meta.app_label not in _PASSING
    ]


@contextmanager
def _one_moment() -> Iterator[None]:
    """Others go on writing. On SQLite, Django's own transaction would make them wait."""
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN DEFERRED"
            if connection.vendor == "sqlite"
            else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> int:
    fields, count = model._meta.concrete_fields, 0
    rows = model._default_manager.order_by("pk").values_list(*(each.attname for each in fields))
    with (
        archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True) as member,
        io.TextIOWrapper(member, "utf-8") as file,
    ):
        print(json.dumps([each.attname for each in fields]), file=file)
        for row in rows.iterator(
            4 if any(isinstance(each, models.BinaryField) for each in fields) else 2000
        ):
            print(json.dumps(row, default=_text), file=file)
            count += 1
    return count


def _text(value: Any) -> str:
    return (
        base64.b64encode(value).decode()
        if isinstance(value, bytes | memoryview)
        else str(value.isoformat())
    )


def _read_table(archive: zipfile.ZipFile, model: type[models.Model]) -> None:
    with archive.open(f"{model._meta.db_table}.jsonl") as file:
        by_name: dict[str, Any] = {each.attname: each for each in model._meta.concrete_fields}
        fields = [by_name[name] for name in json.loads(file.readline())]
        database = transaction.get_connection()
        rows = (
            [
                field.get_db_prep_save(field.to_python(value), database)
                for field, value in zip(fields, json.loads(line), strict=True)
            ]
            for line in file
        )
        insert_rows(model, [each.column for each in fields], rows)
