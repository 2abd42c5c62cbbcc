"""The job that compiles the solver once, before the fits would all start to."""

import logging
import os
import warnings
from contextlib import suppress

from cotaxa.files.writing import write_text
from cotaxa.pipeline.job import Arguments
from cotaxa.solver import warm_up
from cotaxa.solver.native import CHOICE, SlowSolverWarning, cache_folders

logger = logging.getLogger(__name__)


def compile_solver(given: Arguments) -> None:
    """Its output is empty, or says why the solver cannot run here."""
    _ensure_cache(given)
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", SlowSolverWarning)
        warm_up()
    failure = "".join(str(warning.message) for warning in caught)
    if failure:
        logger.warning("%s To compile again, delete %s.", failure, given.path("solver"))
    write_text(given.path("solver"), failure)


def find_solver(given: Arguments) -> None:
    """For a job that fits. Where compiling failed, it neither tries nor warns again."""
    _ensure_cache(given)
    if given.path("solver").stat().st_size:
        os.environ[CHOICE] = "plain"


def _ensure_cache(given: Arguments) -> None:
    """With a read-only install and home, keep the compiled solver in the work folder."""
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return
    os.environ["NUMBA_CACHE_DIR"] = str(given.path("solver").with_name("cache").absolute())
