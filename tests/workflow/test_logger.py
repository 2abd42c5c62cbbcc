"""What the terminal shows when a scheduler runs several jobs as one."""

import logging
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_cotaxa import LogHandler

FOLDS = [
    {"jobid": fold, "rule_name": "fit_fold", "rule_msg": None, "log": [f"logs/folds/1-{fold}.log"]}
    for fold in (1, 2)
]


@pytest.fixture
def handler():
    flags = ("verbose", "quiet", "printshellcmds", "show_failed_logs", "dryrun", "debug_dag")
    return LogHandler(SimpleNamespace(**dict.fromkeys(flags)), None)


def send(handler, event, level=logging.INFO, **fields):
    handler.emit(logging.makeLogRecord({"event": event, "levelno": level} | fields))


def fail_group(handler):
    """These are Snakemake's records, in its order."""
    for job in FOLDS:
        send(handler, LogEvent.JOB_INFO, wildcards={"fold": job["jobid"]}, **job)
    group = {"msg": "Error in group 7", "aux_logs": ["slurm/7.log"], "job_error_info": FOLDS}
    send(handler, LogEvent.GROUP_ERROR, logging.ERROR, **group)
    for job in FOLDS:
        send(handler, LogEvent.JOB_ERROR, logging.ERROR, **job)


def test_a_group_that_fails_gets_one_line_that_names_the_schedulers_log(handler, capsys):
    fail_group(handler)
    handler.close()
    line = "The cluster job of fit_fold (fold 1) and 1 more failed. See slurm/7.log, logs/folds\n"
    assert capsys.readouterr().err == line


def test_a_group_that_succeeds_on_a_retry_leaves_no_error(handler, capsys):
    send(handler, None, logging.INFO, msg="Writing", cotaxa_closing="Results are in results.")
    fail_group(handler)
    for job in FOLDS:
        send(handler, LogEvent.JOB_FINISHED, job_id=job["jobid"])
    handler.close()
    assert capsys.readouterr().err.splitlines()[-1] == "Results are in results."
