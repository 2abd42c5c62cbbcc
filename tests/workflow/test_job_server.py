"""A job that the server starts ends as a job of its own would."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from cotaxa.cli.job_server import ADDRESS
from cotaxa.files.bundled import LAUNCHER
from workflow.harness import environment

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")
OWNER = f"""
import os, sys
from cotaxa.cli import job_server
job_server.start()
print(os.environ[{ADDRESS!r}], flush=True)
sys.stdin.read()
"""


@pytest.fixture
def server(tmp_path, capfd):
    """It belongs to a process that stands for Snakemake's."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", OWNER], cwd=tmp_path, **pipes) as owner:
        address = owner.stdout.readline().strip()
        (process,) = psutil.Process(owner.pid).children()
        yield SimpleNamespace(owner=owner, address=address, process=process)
    assert not Path(address).parent.exists()
    assert not process.is_running()


def command(folder, address, **variables):
    """Of a job that first reads the file `dataset`."""
    words = [sys.executable, LAUNCHER, "check_design", "--dataset", "dataset", "--log", "job.log"]
    variables = environment(**variables, **{ADDRESS: address})
    return subprocess.Popen(words, cwd=folder, env=variables, stderr=subprocess.PIPE, text=True)


def waiting_job(folder, server):
    """Its command and its process. It waits to read a pipe that nobody writes."""
    if not (folder / "dataset").exists():
        os.mkfifo(folder / "dataset")
    started = command(folder, server.address)
    while not (jobs := server.process.children()):
        assert started.poll() is None
        time.sleep(0.01)
    return started, *jobs


def test_a_job_has_its_commands_environment_and_gives_it_its_status(server, tmp_path, capfd):
    with command(tmp_path, server.address, COTAXA_HAS_HANDLER="1") as started:
        assert started.wait() == 2
    assert "damaged" in (tmp_path / "job.error").read_text()
    assert capfd.readouterr().err == ""  # Without that variable, it would print its error.


def test_a_job_and_its_command_end_together_and_no_job_outlives_the_run(server, tmp_path):
    started, job = waiting_job(tmp_path, server)
    job.kill()  # as the kernel does when memory runs out
    started.communicate()
    assert started.returncode == 137

    started, job = waiting_job(tmp_path, server)
    started.kill()
    started.communicate()
    job.wait(60)

    started, job = waiting_job(tmp_path, server)
    server.owner.stdin.close()
    started.communicate()
    assert (started.returncode, job.is_running()) == (137, False)


def test_without_a_server_the_command_runs_the_job(tmp_path):
    with command(tmp_path, str(tmp_path / "gone")) as started:
        assert "damaged" in started.communicate()[1]
    assert started.returncode == 2
