import resource
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management.base import BaseCommand
from django.db import connection
from django.utils.module_loading import import_string

from portal.runs.models import Job
from portal.runs.queue import MOST_ATTEMPTS
from portal.site.database import OUTAGES
from portal.site.processes import end_with_parent

# By name, so that an import does not wait for the solvers to load.
_WORK = {
    "runs.Run": "portal.runs.solving.solve_run",
    "imports.Import": "portal.imports.reading.perform_import",
}


class Command(BaseCommand):
    help = "Do a claimed job. A worker starts this as its child."
    requires_system_checks = []  # noqa: RUF012

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", choices=_WORK)
        parser.add_argument("id", type=int)
        parser.add_argument("attempt", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        end_with_parent()
        # Some systems have no such limit, or a lower one already.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (settings.SOLVER_MEMORY_BYTES,) * 2)
        job = apps.get_model(options["model"]).objects.get(
            pk=options["id"], attempt=options["attempt"]
        )
        try:
            import_string(_WORK[options["model"]])(job)
        except MemoryError:
            job.finish(
                Job.State.FAILED, "It ran out of memory. TURNOUT_SOLVER_MEMORY_GB sets the limit."
            )
        except OUTAGES as error:
            connection.close()
            if job.attempt >= MOST_ATTEMPTS or not job.update_own_attempt(
                state=Job.State.QUEUED, message=""
            ):
                job.finish(
                    Job.State.FAILED, f"The database failed, and nothing was stored: {error}."
                )
