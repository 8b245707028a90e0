from typing import Any

from django.core.management.base import BaseCommand

from planning.replan import compile_kernels


class Command(BaseCommand):
    help = "Compile the solver's kernels, unless they are cached."
    requires_system_checks = []  # noqa: RUF012

    def handle(self, *args: Any, **options: Any) -> None:
        compile_kernels(
            announce=lambda: print("Compiling the solver; this happens once.", flush=True)
        )
