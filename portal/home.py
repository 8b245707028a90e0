"""The folder that holds all state."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def home_folder() -> Path:
    home = Path(os.environ.get("TURNOUT_HOME") or "~/.turnout").expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def kept_secret(name: str, size_bytes: int) -> str:
    """A random secret that is made once and then kept, readable by its owner alone."""
    path = home_folder() / name
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(size_bytes))
            draft.flush()
            # Of several processes that start at once, the first link wins.
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()


def keep_caches_at_home() -> None:
    """Numba would write into the package's folder, which in an installation may be read-only."""
    if not (Path(__file__).parent.parent / "manage.py").exists():
        with suppress(OSError):
            os.environ.setdefault("NUMBA_CACHE_DIR", str(home_folder() / "cache" / "numba"))
            os.environ.setdefault("MPLCONFIGDIR", str(home_folder() / "cache" / "matplotlib"))
