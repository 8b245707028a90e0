from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from huey.contrib.djhuey import HUEY

from portal.runs.tasks import sweep
from portal.site.processes import end_with_parent


class Command(BaseCommand):
    help = "Take runs from the queue, one at a time: a solve uses two cores."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--with-parent", action="store_true", help="end when stdin closes")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["with_parent"]:
            end_with_parent()
        sweep()
        HUEY.create_consumer(workers=1, max_delay=0.3).run()
