"""Jobs need no raw input and no compilation, and Snakemake's own Python needs no numpy."""

import os
import re
import shutil
import sys

from cotaxa.files.bundled import LAUNCHER, PACKAGE, ROOT
from workflow.harness import COTAXA, SNAKEMAKE, command_of, run, share_solver


def imported(folder, *command):
    shown = run(folder, *command, PYTHONPROFILEIMPORTTIME="1")
    return set(re.findall(r"\| +(\S+)$", shown, re.M))


def fold_job(baseline, folder, launcher=LAUNCHER):
    command = command_of(folder, baseline.config, "results/cotaxa-work/folds/1-1.npz")
    return "bash", "-c", command.replace(str(LAUNCHER), str(launcher))


def test_a_fit_is_a_plain_command_that_needs_no_input_file(baseline, finished):
    data, job = baseline.config.parent, fold_job(baseline, finished)
    fold = finished / "results/cotaxa-work/folds/1-1.npz"
    fold.unlink()
    away = data.rename(data.with_name("away"))
    try:
        run(finished, *job)
    finally:
        away.rename(data)
    assert fold.is_file()


def test_snakemakes_own_process_needs_only_what_it_brings(tmp_path):
    modules = imported(tmp_path, sys.executable, "-c", "import cotaxa.cli.snakefile")
    assert "cotaxa.pipeline.plan" in modules
    assert not modules & {"numpy", "scipy", "pandas", "llvmlite", "matplotlib", "cotaxa.read"}


def test_planning_a_run_imports_none_of_the_jobs_libraries(tmp_path):
    """Snakemake itself imports numpy and pandas if it finds them, so they cannot be checked."""
    modules = imported(tmp_path, *SNAKEMAKE, "--snakefile", ROOT / "Snakefile", "--dry-run")
    assert "cotaxa.pipeline.plan" in modules
    libraries = {"bs4", "biom", "h5py", "llvmlite", "matplotlib", "openpyxl", "rdata", "scipy"}
    assert not modules & {*libraries, "cotaxa.arrays", "cotaxa.read"}


def test_a_read_only_install_keeps_the_solver_in_the_work_folder(baseline, finished, tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(ROOT / "workflow", tmp_path / "workflow", ignore=skipped)
    # Root may write anywhere, but nobody can make a folder where a file is.
    blocked = copy / PACKAGE.name / "solver/__pycache__"
    blocked.touch()
    share_solver(finished / "results/cotaxa-work/cache/cotaxa")
    # A job that missed this cache would compile, and find this numba.
    (copy / "numba.py").write_text("raise ImportError('the job compiled')")
    variables = {"XDG_CACHE_HOME": str(blocked), "NUMBA_CACHE_DIR": "", "PYTHONPATH": str(copy)}
    job = fold_job(baseline, finished, copy / "scripts/job.py")
    assert run(finished, *job, **variables) == ""


def test_a_solver_that_cannot_be_built_gets_one_warning_and_is_tried_once(baseline, tmp_path):
    (tmp_path / "broken/llvmlite").mkdir(parents=True)
    (tmp_path / "broken/llvmlite/__init__.py").write_text(
        "open('tried', 'a').write('x')\nraise ImportError('no LLVM')"
    )
    path = os.pathsep.join([str(tmp_path / "broken"), str(PACKAGE.parent)])
    folds = [f"results/cotaxa-work/folds/1-{fold}.npz" for fold in (1, 2)]
    shown = run(tmp_path, *COTAXA, "run", baseline.config, *folds, "--cores=2", PYTHONPATH=path)
    assert shown.count("cannot run here (no LLVM)") == shown.count("cotaxa: warning:") == 1
    assert (tmp_path / "tried").read_text() == "x"


def test_a_run_leaves_no_temporary_file(baseline):
    assert list(baseline.temporary.iterdir()) == []
