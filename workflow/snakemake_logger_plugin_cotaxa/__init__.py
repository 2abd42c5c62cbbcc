"""Snakemake's `--logger cotaxa`: one line a job on the terminal, while its log file keeps all.

It goes by Snakemake's events and not by its words. It imports nothing of cotaxa, since the
Snakefile may come with another copy of that.
"""

import logging
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

LOCKED = (
    "Another run is writing these results, or one was killed and left its lock. If none is running "
    "in this folder, give the same command once with --unlock, and then again without. It will go "
    "on where it stopped."
)
# What Snakemake raises about a job that it also reports as failed.
_ECHOES = (None, "RuleException", "WorkflowError")
_LAST_RULES = {"write_report", "gather_simulation"}


def _first_and_rest(names: list[str]) -> str:
    return "".join(names[:1]) + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def _has_told_of_full_disk(log: str) -> bool:
    """Tell whether the job printed its own message, because the disk had no room to leave it."""
    left = Path(log).with_suffix(".error")
    return left.is_file() and not left.stat().st_size


class LogHandler(LogHandlerBase):
    writes_to_file = needs_rulegraph = has_formatter = False
    has_filter = True

    def __post_init__(self) -> None:
        logging.raiseExceptions = False  # A full disk would give a traceback for every log line.
        self._planned: set[str] = set()
        self._names: dict[int, str] = {}
        self._finished: list[str] = []
        self._failures: dict[int, str] = {}
        self._group_failures: dict[int, str] = {}
        self._errors: list[Any] = []
        self._closing = ""
        self._is_explained = False

    @property
    def writes_to_stream(self) -> bool:
        """Leave the terminal to Snakemake if the user asked for more output or for less."""
        asked = self.common_settings
        flags = (asked.verbose, asked.quiet, asked.printshellcmds, asked.show_failed_logs)
        return not (asked.dryrun or asked.debug_dag or any(flags))

    def emit(self, record: logging.LogRecord) -> None:
        if self.writes_to_stream:
            self._show(self._line(record))

    def _line(self, record: Any) -> str:
        self._closing = getattr(record, "cotaxa_closing", self._closing)
        self._is_explained |= hasattr(record, "cotaxa_explained")
        event = getattr(record, "event", None)
        if event == LogEvent.JOB_INFO:
            place = ", ".join(f"{name} {value}" for name, value in record.wildcards.items())
            self._names[record.jobid] = record.rule_name + f" ({place})" * bool(place)
        elif event == LogEvent.JOB_FINISHED:
            self._finished.append(self._names.get(record.job_id, ""))
            self._failures.pop(record.job_id, None)
        elif event == LogEvent.PROGRESS:
            names, self._finished = self._finished, []
            return f"{record.done} of {record.total} steps done: {_first_and_rest(names)}"
        elif event == LogEvent.GROUP_ERROR:
            # The scheduler ran these jobs as one, and its log tells which of them failed and why.
            members = {job["jobid"]: job for job in record.job_error_info}
            names = [self._names.get(jobid, job["rule_name"]) for jobid, job in members.items()]
            folders = {str(Path(log).parent) for job in members.values() for log in job["log"]}
            logs = ", ".join(map(str, [*record.aux_logs, *sorted(folders)]))
            message = f"The cluster job of {_first_and_rest(names)} failed. See {logs}"
            self._group_failures |= dict.fromkeys(members, message)
        elif event == LogEvent.JOB_ERROR:
            name, why = self._names.get(record.jobid, record.rule_name), record.rule_msg or ""
            alone = f"{name} failed. See {', '.join(record.log)}\n{why}"
            self._failures[record.jobid] = self._group_failures.pop(record.jobid, alone)
            self._is_explained |= any(map(_has_told_of_full_disk, record.log))
        elif record.levelno >= logging.ERROR:
            self._errors.append(record)
        elif event == LogEvent.RUN_INFO:
            self._planned |= set(getattr(record, "stats", ["total"]))
            return str(record.msg)
        elif record.levelno >= logging.WARNING or not (event or self._planned):
            return "" if hasattr(record, "cotaxa_closing") else str(record.msg)
        return ""

    def close(self) -> None:
        """Show the errors last, as a retry may mend them or the Snakefile explain them."""
        lines = list(dict.fromkeys(self._failures.values()))
        for record in self._errors:
            exception = getattr(record, "exception", None)
            if exception == "LockException":
                lines.append(LOCKED)
            elif exception == "OSError":  # such as a full disk
                lines.append(f"Snakemake stopped: {record.msg.strip().splitlines()[-1]}")
            elif not (self._failures and exception in _ECHOES):
                lines.append(record.msg)
        is_whole = not self._planned or self._planned & _LAST_RULES
        if not self._is_explained:
            self._show("\n".join(lines) or (self._closing if is_whole else ""))
        self._is_explained = True  # Python closes every handler once more at its exit.
        super().close()

    @staticmethod
    def _show(text: str) -> None:
        with suppress(OSError):
            if text:
                print(text.rstrip(), file=sys.stderr, flush=True)
