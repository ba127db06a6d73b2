"""Where qnlang finds its own files, and where it keeps what it has built."""

import os
from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def shipped(name: Literal["grammar", "stdlib", "examples"]) -> Path:
    """A data folder: beside the package in a clone, inside it once installed."""
    installed = _PACKAGE / "_data" / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


def cache() -> Path:
    """The user's cache folder for qnlang. It may be missing or read-only."""
    if chosen := os.environ.get("QNLANG_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("qnlang", appauthor=False)
