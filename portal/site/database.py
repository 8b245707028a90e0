"""Getting over a database that is briefly away, and over the differences between the two kinds."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from django.db import InterfaceError, OperationalError, connection, models

from planning.errors import require

logger = logging.getLogger(__name__)

OUTAGES = (OperationalError, InterfaceError)
_TRIES, _BATCH = 4, 20_000


@contextmanager
def tolerating_outages() -> Iterator[None]:
    """For what will be done again shortly anyway."""
    try:
        yield
    except OUTAGES as error:
        logger.warning("The database did not answer: %s", error)
        connection.close()


def persistently(work: Callable[[], object]) -> None:
    """The work must be safe to repeat."""
    for pause_s in range(1, _TRIES):
        with tolerating_outages():
            work()
            return
        time.sleep(pause_s / 2)
    work()


def insert_rows(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """In plain SQL: a model instance for each row would hold the database's lock for minutes."""
    quoted, rest = connection.ops.quote_name, iter(rows)
    target = f"{quoted(model._meta.db_table)} ({', '.join(map(quoted, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with (
                connection.wrap_database_errors,
                cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy,
            ):
                for row in rest:
                    copy.write_row(row)
        while batch := list[Any](islice(rest, _BATCH)):
            cursor.executemany(
                f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", batch
            )


def require_short(
    model: type[models.Model], entries: Iterable[Any], **texts: Callable[[Any], str]
) -> None:
    """SQLite would take a text that is too long for its field, and PostgreSQL would not."""
    longest = {name: getattr(model._meta.get_field(name), "max_length", 0) for name in texts}
    for name, text in ((name, get(each)) for each in entries for name, get in texts.items()):
        require(
            len(text) <= longest[name],
            f"the {model._meta.verbose_name}'s {name} “{text[:40]}…” has more than "
            f"{longest[name]} characters",
        )
