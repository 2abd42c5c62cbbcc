"""Compiles the solver once, before the fits would all start to."""

import logging
import os
import warnings
from contextlib import suppress
from pathlib import Path

from cotaxa.files.writing import write_text
from cotaxa.solver import warm_up
from cotaxa.solver.native import CHOICE, SlowSolverWarning, cache_folders

logger = logging.getLogger(__name__)


def compile_solver(marker: Path) -> None:
    """Leave the marker file empty, or write in it why the compiled solver cannot run here."""
    _ensure_cache(marker)
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", SlowSolverWarning)
        warm_up()
    failure = "".join(str(warning.message) for warning in caught)
    if failure:
        logger.warning("%s To compile again, delete %s.", failure, marker)
    write_text(marker, failure)


def find_solver(marker: Path) -> None:
    """Let a job use what was compiled. Where that failed, it neither tries nor warns again."""
    _ensure_cache(marker)
    if marker.stat().st_size:
        os.environ[CHOICE] = "plain"


def _ensure_cache(marker: Path) -> None:
    """Keep the compiled solver in the work folder if the install and the home are read-only."""
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return
    os.environ["NUMBA_CACHE_DIR"] = str(marker.with_name("cache").absolute())
