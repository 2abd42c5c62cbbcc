"""Whole runs from files to report: their CPU time, their jobs' memory, and where the time goes.

python -m benchmarks.whole_workflow paper     # against adelie's `joint` fits alone
python -m benchmarks.whole_workflow growth    # from 3 to 30 studies
python -m benchmarks.whole_workflow size --studies 30 --samples 334 --taxa 1000 --binary
"""

import argparse
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import analyses
from benchmarks.solver.peers import time_adelie
from benchmarks.solver.problems import Data, tasks_of
from cotaxa.config import load_config
from cotaxa.intake import load_studies
from cotaxa.methods.grid import FRACTIONS, RATIOS
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.resources import estimate_resources
from cotaxa.pipeline.stages import STAGES
from cotaxa.solver import warm_up
from cotaxa.validate.procedure import Procedure, Settings

CORES = 2
USAGE_LINE = r"used (\S+) s of CPU and (\d+) MB"  # the last line of a job's log
SAMPLED_FOLDS = (0, 20, 40)
VALIDATION = {"folds": 10, "inner_folds": 5, "transfer_folds": 5, "subsamples": 50}


def run(
    config: Path, *flags: str, python: str = sys.executable, folder: Path | None = None
) -> tuple[float, float]:
    """Return the wall and CPU seconds of a run in `folder`, or else beside the config."""
    command = [python, "-m", "cotaxa", "run", str(config), *flags, f"--cores={CORES}"]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, cwd=folder or config.parent, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_jobs(config: Path, cpu: float) -> None:
    """What the jobs' logs say that they used, beside what each would ask of a scheduler."""
    plan = Plan(load_config(config, {"output": str(config.with_name("results"))}))
    rules, rows = {name: stage.rule for name, stage in STAGES.items()}, []
    logs, by_method = plan.layout.work / "logs", Counter()
    for log in logs.rglob("*.log"):
        for method, seconds in re.findall(r"(\S+) took (\S+) s of CPU", log.read_text()):
            by_method[method] += float(seconds)
        if used := re.search(USAGE_LINE, log.read_text()):
            name = log.relative_to(logs).parts[0].removesuffix(".log")
            asked = estimate_resources(plan, rules.get(name, name))
            asked = asked["runtime"](SimpleNamespace(), 1) * 60, asked["mem_mb"](None, 1)
            rows.append((name, float(used[1]), int(used[2]), *asked))
    jobs = pd.DataFrame(rows, columns=["job", "seconds", "MB", "asked_seconds", "asked_MB"])
    table = jobs.groupby("job").agg(
        jobs=("seconds", "size"),
        cpu_seconds=("seconds", "sum"),
        longest=("seconds", "max"),
        asked_seconds=("asked_seconds", "max"),
        peak_MB=("MB", "max"),
        asked_MB=("asked_MB", "max"),
    )
    print(table.sort_values("cpu_seconds", ascending=False).round(1).to_string())
    print(
        "By method:",
        ", ".join(f"{name} {seconds:.1f}" for name, seconds in by_method.most_common()),
    )
    rest = cpu - jobs.seconds.sum()
    print(f"Snakemake and starting the jobs: {rest:.1f} of {cpu:.1f} CPU s\n", flush=True)


def adelie_seconds(config: Path) -> float:
    """CPU seconds for all the inner fits on `joint`'s penalties, from a sample of them."""
    resolved = load_config(config)
    procedure, tasks = Procedure(load_studies(resolved).dataset, Settings.of(resolved)), []
    folds = procedure.outer_folds(0)
    for index, fold in enumerate(SAMPLED_FOLDS):
        training = procedure.training(folds.split(fold)[0], 0, fold)[1]
        data = Data(*([getattr(b, name) for b in training.split(index).train] for name in "XZY"))
        for ratio in RATIOS:
            path = tasks_of(data, np.array(FRACTIONS), ratio)
            shared = {name: max(getattr(task, name) for task in path) for name in ("lam", "gamma")}
            tasks += [replace(task, **shared) for task in path]
    with threadpool_limits(1):
        seconds, gap = time_adelie(tasks, repeats=2)
    print(f"adelie's largest gap: {gap:.0e}")
    return seconds / len(SAMPLED_FOLDS) * training.n_splits * (folds.count + 1)


def paper(folder: Path, seed: int, arguments: argparse.Namespace) -> dict[str, float]:
    """For the wall time, adelie's CPU time is shared between the cores without loss."""
    config = analyses.paper(folder, seed)
    wall, cpu = run(config)
    print_jobs(config, cpu)
    peer = adelie_seconds(config)
    ratios = {"ratio_of_cpu": peer / cpu, "ratio_of_wall": peer / CORES / wall}
    return {"wall": wall, "cpu": cpu, "adelie_cpu": peer} | ratios


def growth(folder: Path, seed: int, arguments: argparse.Namespace) -> dict[str, float]:
    seconds, validation = {}, {"folds": 3, "transfer_folds": 5}
    for studies in (3, 30):
        (subfolder := folder / str(studies)).mkdir()
        config = analyses.pooled(subfolder, seed, studies, 50, 2000, 3, validation=validation)
        seconds[f"cpu_{studies}"] = cpu = run(config)[1]
        print_jobs(config, cpu)
    return seconds | {"ratio": seconds["cpu_30"] / seconds["cpu_3"]}


def size(folder: Path, seed: int, arguments: argparse.Namespace) -> dict[str, float]:
    shape = (arguments.studies, arguments.samples, arguments.taxa, arguments.responses)
    validation = {key: getattr(arguments, key) for key in VALIDATION}
    config = analyses.pooled(folder, seed, *shape, arguments.binary, validation=validation)
    wall, cpu = run(config, *arguments.targets)
    print_jobs(config, cpu)
    return {"wall": wall, "cpu": cpu}


def draws(arguments: argparse.Namespace) -> Iterator[dict[str, float]]:
    benchmark = {"paper": paper, "growth": growth, "size": size}[arguments.benchmark]
    for seed in range(1, arguments.draws + 1):
        with tempfile.TemporaryDirectory() as folder:
            found = benchmark(Path(folder), seed, arguments)
        print(
            f"Draw {seed}:", *(f"{name} {value:.1f}" for name, value in found.items()), flush=True
        )
        yield found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "benchmark", nargs="?", default="paper", choices=["paper", "growth", "size"]
    )
    parser.add_argument("--draws", type=int, default=1)
    for_size = parser.add_argument_group("for `size`; samples are per study")
    defaults = {"studies": 3, "samples": 150, "taxa": 1000, "responses": 1}
    for name, default in (defaults | VALIDATION).items():
        for_size.add_argument(f"--{name.replace('_', '-')}", type=int, default=default)
    for_size.add_argument("--binary", action="store_true")
    for_size.add_argument("--targets", nargs="*", default=[], help="make only these files")
    arguments = parser.parse_args()
    warm_up()
    figures = pd.DataFrame(draws(arguments))
    print(figures.agg(["median", "min", "max"]).round(1).to_string())


if __name__ == "__main__":
    main()
