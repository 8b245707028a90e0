"""Child processes that end with their parent, however that ends."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO

from django.conf import settings

import portal


def start_command(
    *words: str, stdout: int | None = None, stderr: IO[bytes] | None = None
) -> "subprocess.Popen[bytes]":
    """The command must call `end_with_parent`. Closing its `stdin` ends it."""
    search_path = [str(Path(portal.__file__).parent.parent), os.environ.get("PYTHONPATH")]
    environment = {
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
        "TURNOUT_HOME": str(settings.HOME),
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "portal", *words],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env=os.environ | environment,
        # Ctrl-C is for the parent, which then ends its children in order.
        process_group=0,
    )


def end_with_parent(hear: Callable[[bytes], object] = bytes) -> None:
    """`hear` gets each message that the parent sends before that."""

    def wait_for_the_pipe_to_close() -> None:
        while message := os.read(sys.stdin.fileno(), 1024):
            hear(message)
        os._exit(0)

    threading.Thread(target=wait_for_the_pipe_to_close, daemon=True).start()


def end(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    process.stdin.close()
    try:
        process.wait(3)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
