"""Small projects, and ways to run the workflow on them as a user would."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from hashlib import md5
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import cotaxa
from cotaxa.files.bundled import LAUNCHER
from cotaxa.files.tsv import write_tsv
from cotaxa.results import TABLES
from cotaxa.solver.native import cache_folders

REPOSITORY = Path(__file__).resolve().parents[2]
COTAXA = (sys.executable, "-m", "cotaxa")
SNAKEMAKE = (sys.executable, "-m", "snakemake")
SMALL = {"folds": 2, "inner_folds": 2, "subsamples": 2}
NO_REPORT = ("--omit-from", "write_report")  # which is the dearest job of a small analysis
SETTINGS = {"methods": ["joint"], "taxa": {"level": "feature"}}


def opt_in(name, *programs):
    """For a route that is slow or needs more than pip installs."""
    wanted = name in os.environ.get("COTAXA_TEST", "").split(",")
    needs = f", with {' and '.join(programs)} on the PATH" if programs else ""
    return pytest.mark.skipif(not wanted, reason=f"slow: set COTAXA_TEST={name}{needs}")


def make_frames(names=("north", "south"), responses=("ph", "yield"), size=14, width=8):
    """By study, counts and metadata. The responses follow the first two taxa."""
    rng, frames = np.random.default_rng(3), {}
    for index, name in enumerate(names):
        logs = rng.normal(size=(size, width))
        samples = pd.Index([f"s{index}-{row:02d}" for row in range(size)], name="sample-id")
        taxa = [
            md5(bytes([number])).hexdigest() for number in [*range(width - 1), width - 1 + index]
        ]
        counts = pd.DataFrame(rng.poisson(200 * np.exp(logs)), samples, taxa)
        values = 10 + logs[:, :2] + 0.3 * rng.normal(size=(size, 2))
        frames[name] = counts, pd.DataFrame(values.round(3), samples, list(responses))
    return frames


def write_inputs(folder, frames, **settings):
    """Write the studies' files, and give a config whose paths are relative to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    studies = {}
    for index, (name, (counts, metadata)) in enumerate(frames.items()):
        studies[name] = {"table": f"table{index}.tsv", "metadata": f"metadata{index}.tsv"}
        counts.to_csv(folder / studies[name]["table"], sep="\t")
        metadata.to_csv(folder / studies[name]["metadata"], sep="\t")
    config = {"responses": sorted(metadata.columns), "studies": studies, "validation": SMALL}
    return config | SETTINGS | settings


def write_config(path, config, encoding="utf-8"):
    path.write_text(yaml.safe_dump(config, allow_unicode=True, sort_keys=False), encoding)
    return path


def environment(**extra):
    """As in a shell where no environment is activated."""
    dropped = ("PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV", "SNAKEMAKE_PROFILE")
    kept = {name: value for name, value in os.environ.items() if name not in dropped}
    return kept | {"PATH": os.defpath} | extra


def run(folder, *command, status=0, **variables):
    """What the terminal shows."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment(**variables),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def cotaxa_run(folder, config, *flags, **options):
    return run(folder, *COTAXA, "run", config, "--cores", "2", *flags, **options)


def start(folder, config, *flags):
    """A run in a process group of its own, as a terminal starts it, that has begun to fit."""
    command = [*COTAXA, "run", str(config), "--cores", "1", *flags]
    process = subprocess.Popen(
        command,
        cwd=folder,
        env=environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not list(folder.glob("results/*/logs/folds/*.log")):
        time.sleep(0.005)
    return process


def cluster_flags(folder, before=""):
    """A scheduler that notes each job in submitted.txt, and runs `before` and then the job."""
    lines = ['echo "$1" >> submitted.txt', before, 'sh "$1" >> cluster.log 2>&1', "echo $$"]
    (folder / "submit.sh").write_text("\n".join(lines))
    return [
        *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh submit.sh"),
        *("--jobs", "4", "--seconds-between-status-checks", "1"),
    ]


def share_solver(cache):
    """Spare another copy of the package its compilation."""
    cache.mkdir(parents=True, exist_ok=True)
    for folder in cache_folders():
        for compiled in folder.glob("solver-*.bin"):
            shutil.copy(compiled, cache)


def jobs(shown):
    """By rule, from the table that Snakemake prints first. Settings and targets are left out."""
    table = shown.partition("Job stats:")[2].partition("\ntotal")[0]
    counts = Counter({rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", table, re.M)})
    return {rule: n for rule, n in counts.items() if rule not in ("write_settings", "all")}


def tables(output):
    files = [*output.glob("*.tsv"), *output.glob("matrices/*.tsv")]
    assert len(files) > 10
    return {file.relative_to(output).as_posix(): file.read_bytes() for file in files}


def command_of(folder, config, target):
    """The shell command of the job that makes `target`."""
    shown = cotaxa_run(folder, config, target, "--force", "--dry-run", "--printshellcmds")
    (line,) = (line for line in shown.splitlines() if str(LAUNCHER) in line)
    return line.removeprefix("Shell command:")


def read(output, name):
    return pd.read_csv(output / f"{name}.tsv", sep="\t", keep_default_na=False, na_values="")


def assert_as_in_python(output, frames, **settings):
    studies = {name: cotaxa.Study(*pair) for name, pair in frames.items()}
    responses = sorted(next(iter(frames.values()))[1].columns)
    result = cotaxa.analyse(studies, responses, **SETTINGS | {"validation": SMALL} | settings)
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder, "python.tsv")
        for name in TABLES:
            write_tsv(written, getattr(result, name))
            assert written.read_text() == (output / f"{name}.tsv").read_text(), name


def assert_one_error(shown, *words):
    assert shown.count("cotaxa: error:") == 1, shown
    assert "Traceback" not in shown
    assert "Exception" not in shown
    message = shown.partition("cotaxa: error:")[2]
    assert all(word in message for word in words), shown
