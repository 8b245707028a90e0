"""Faults at exact moments. A test arms one by making a file in the folder TURNOUT_FAULTS."""

import os
import signal
import time
from pathlib import Path

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_save


class Faults(AppConfig):
    name, label = "tests.running", "faults"

    def ready(self):
        post_save.connect(kill_after_saving)
        connection_created.connect(fill_the_disk)


def armed(name):
    return Path(os.environ["TURNOUT_FAULTS"]) / name


def kill_after_saving(sender, **_):
    """The file is named after the model, and says whom to kill. That is inside the transaction."""
    if (fault := armed(sender.__name__)).exists():
        victim = fault.read_text()
        if "always" not in victim:
            fault.unlink()
        os.kill(os.getppid() if "parent" in victim else os.getpid(), signal.SIGKILL)
        time.sleep(60)


def fill_the_disk(connection, **_):
    """SQLite then fails as it does on a full disk."""
    if armed("full").exists():
        connection.cursor().execute("PRAGMA max_page_count = 1")
