"""Runs one of the workflow's jobs: `job.py NAME --flag value ...`. Not a public command."""

import errno
import logging
import os
import resource
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from cotaxa import progress
from cotaxa.cli.errors import ERROR_SUFFIX, HAS_HANDLER, PREFIX, USER_ERROR, report
from cotaxa.errors import InputError
from cotaxa.files.writing import cannot_write
from cotaxa.pipeline.job import Arguments

# By module, so that a job imports nothing that only another needs.
JOBS = {
    "reading": ("read_inputs", "check_design"),
    "compiling": ("compile_solver",),
    "fitting": ("run_stage",),
    "gathering": ("gather", "write_report"),
    "simulating": ("simulate_scenario", "gather_simulation"),
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
logger = logging.getLogger("cotaxa")


def main(words: list[str]) -> int:
    if words[0] == "serve":
        from cotaxa.cli.job_server import serve

        words = serve(int(words[1]), _preload)
    return _run(words[0], Arguments(words[1:])) if words else 0


def _module(name: str) -> ModuleType:
    (module,) = (module for module, names in JOBS.items() if name in names)
    return import_module(f"cotaxa.pipeline.{module}")


def _preload(words: list[str]) -> None:
    """Import what this job is likely to share with later ones."""
    import_module("cotaxa.pipeline.computing")
    if preload := getattr(_module(words[0]), "preload", None):
        preload(Arguments(words[1:]))


def _run(name: str, given: Arguments) -> int:
    log = given.path("log")
    try:
        log.with_suffix(ERROR_SUFFIX).unlink(missing_ok=True)
        _start_log(log)
        getattr(_module(name), name)(given)
    except InputError as error:
        return _refuse(error, log)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            return _refuse(cannot_write(error.filename or log, error), log)
        logger.exception("the job failed")
        return 1
    _log_use()
    return 0


def _log_use() -> None:
    """With the processes that the job started. Of their memory, only the largest's is known."""
    used = list(map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))
    seconds = sum(own.ru_utime + own.ru_stime for own in used)
    megabytes = sum(own.ru_maxrss for own in used) / (2**20 if sys.platform == "darwin" else 2**10)
    logger.info("used %.2f s of CPU and %d MB", seconds, megabytes)


def _refuse(error: InputError, log: Path) -> int:
    """Leave the message for the Snakefile's handler, or show it if that cannot be done."""
    logger.info("%s%s", PREFIX, error)
    is_left = False
    with suppress(OSError):  # On a full disk the file stays empty, and still marks a user's error.
        log.with_suffix(ERROR_SUFFIX).write_text(str(error), "utf-8", "backslashreplace")
        is_left = HAS_HANDLER in os.environ
    if not is_left:
        report(error)
    return USER_ERROR


def _start_log(path: Path) -> None:
    """Everything goes to the log; warnings and progress go to the terminal too."""
    logging.raiseExceptions = False  # A full disk is told once, by the write that matters.
    log = logging.FileHandler(path, "w", encoding="utf-8")
    log.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger.setLevel(logging.INFO)
    logger.handlers = [log, _terminal("cotaxa: warning: ", logging.WARNING)]
    progress.logger.handlers = [_terminal("  ", logging.INFO)]


def _terminal(prefix: str, level: int) -> logging.Handler:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter(prefix + "%(message)s"))
    handler.setLevel(level)
    return handler
