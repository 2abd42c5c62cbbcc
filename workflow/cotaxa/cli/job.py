"""The command that every rule runs: `job.py RULE --flag value ...`. It is not for users.

The rule's settings come as JSON on standard input, since they can be too long for an argument.
"""

import errno
import json
import logging
import os
import resource
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from cotaxa.cli.errors import ERROR_SUFFIX, HAS_HANDLER, PREFIX, USER_ERROR, report
from cotaxa.errors import InputError
from cotaxa.files.writing import cannot_write
from cotaxa.pipeline import progress
from cotaxa.pipeline.stages import STAGES, STAGES_BY_RULE

# The module of `pipeline` for each rule that is no stage. A job imports only its own.
_MODULES = {
    "read_inputs": "reading",
    "check_design": "checking",
    "gather": "gathering",
    "write_report": "gathering",
    "simulate_scenario": "simulating",
    "gather_simulation": "simulating",
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
logger = logging.getLogger("cotaxa")


def main(words: list[str]) -> int:
    arguments = _parse(words)
    log = arguments.log
    try:
        log.with_suffix(ERROR_SUFFIX).unlink(missing_ok=True)
        _start_log(log)
        _run(arguments)
    except InputError as error:
        return _refuse(error, log)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            return _refuse(cannot_write(error.filename or log, error), log)
        logger.exception("the job failed")
        return 1
    _log_use()
    return 0


def _parse(words: list[str]) -> Namespace:
    parser = ArgumentParser(allow_abbrev=False)
    parser.add_argument("rule", choices=["compile_solver", *_MODULES, *STAGES_BY_RULE])
    parser.add_argument("wildcards", nargs="*", type=int)
    for flag in ("dataset", "intake", "solver", "output", "provenance", "page", "log"):
        parser.add_argument(f"--{flag}", type=Path)
    lists = ["files", "earlier", "scenarios", "tables", "matrices", "models", "figures"]
    for flag in (*lists, "figure_data", *(f"from_{stage}" for stage in STAGES)):
        parser.add_argument(f"--{flag}", type=Path, nargs="*", default=[])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--scenario")
    parser.add_argument("--source", help="the config's name, for messages")
    # A path may start with a dash, and Snakemake may quote an empty list of files.
    is_dashed_path = [word.startswith("-") and "/" in word for word in words]
    pairs = zip(words, is_dashed_path, strict=True)
    return parser.parse_args([f"./{word}" if dashed else word for word, dashed in pairs if word])


def _run(arguments: Namespace) -> None:
    if arguments.solver:
        from cotaxa.pipeline.compiling import compile_solver, find_solver

        if arguments.rule == "compile_solver":
            return compile_solver(arguments.solver)
        find_solver(arguments.solver)
    settings = json.load(sys.stdin)
    if arguments.rule in STAGES_BY_RULE:
        return _run_stage(arguments, settings)
    module = import_module(f"cotaxa.pipeline.{_MODULES[arguments.rule]}")
    return getattr(module, arguments.rule)(arguments, settings)


def _run_stage(arguments: Namespace, settings: dict[str, Any]) -> None:
    from cotaxa.pipeline import fitting, store

    after = STAGES_BY_RULE[arguments.rule].after
    earlier = dict(zip(after, map(store.load, arguments.earlier), strict=True))
    dataset, wildcards = store.load(arguments.dataset), tuple(arguments.wildcards)
    job = fitting.Job(dataset, settings, wildcards, earlier, arguments.threads)
    store.save(arguments.output, getattr(fitting, arguments.rule)(job))


def _log_use() -> None:
    """Log the job's CPU time and memory. Of its child processes' memory, the largest is counted."""
    usages = list(map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    megabytes = sum(usage.ru_maxrss for usage in usages) / units_per_megabyte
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
    """Send everything to the log, and warnings and progress to the terminal too."""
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
