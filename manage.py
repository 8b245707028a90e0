#!/usr/bin/env python3
"""Turnout's commands, run from a checkout."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    checkout = Path(__file__).resolve().parent
    python = checkout / ".venv" / "bin" / "python"
    if sys.prefix == sys.base_prefix and python.exists():
        os.execv(python, [str(python), *sys.argv])
    os.environ.setdefault("TURNOUT_HOME", str(checkout / ".turnout"))

    from portal.cli import main

    main()
