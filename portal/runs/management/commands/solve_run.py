import resource
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from portal.runs.models import Run
from portal.runs.solving import solve_run
from portal.site.processes import end_with_parent


class Command(BaseCommand):
    help = "Solve a claimed run. A worker starts this as its child."
    requires_system_checks = []  # noqa: RUF012

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("run", type=int)
        parser.add_argument("attempt", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        end_with_parent()
        # Some systems have no such limit, or a lower one already.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (settings.SOLVER_MEMORY_BYTES,) * 2)
        run = Run.objects.get(pk=options["run"], attempt=options["attempt"])
        try:
            solve_run(run)
        except MemoryError:
            cause = "The solver ran out of memory. TURNOUT_SOLVER_MEMORY_GB sets its limit."
            run.finish(Run.State.FAILED, cause)
