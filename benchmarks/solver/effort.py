"""Time the solver's start-up, and count each algorithm's iterations on the methods' grids.

python -m benchmarks.solver.effort paper mid RESULTS_FOLDER...
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.solver.problems import load, solve_tasks, tasks_of
from cotaxa.solver import Path as Solutions
from cotaxa.solver import Penalties, Problem, native, warm_up

REPEATS = 3


def grids(problem: Problem) -> dict[str, Penalties]:
    """Return `joint`'s 100 points, and 48 with a ridge term and agreement."""

    def grid(points: list[tuple[float, float, float, float]]) -> Penalties:
        fraction, ratio, tau, kappa = np.transpose(points)
        tops = {value: problem.largest_lambda(value) for value in set(kappa)}
        lam = fraction[:, None] * [tops[value] for value in kappa]
        return Penalties(lam, np.outer(fraction * ratio, problem.column_max), tau, kappa)

    long, short = np.geomspace(1, 0.01, 20), np.geomspace(0.5, 0.01, 8)
    return {
        "joint": grid([(f, ratio, 0, 0) for ratio in (0.5, 0.7, 1, 1.4, 2) for f in long]),
        "ridge": grid([(f, 1, t, k) for k in (0, 0.9) for t in (2, 15, 100) for f in short]),
    }


def process_seconds(code: str, folder: str) -> float:
    """Return the CPU time of a new Python process, with its children."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    settings = os.environ | {"PYTHONPATH": folder, "XDG_CACHE_HOME": folder, "NUMBA_CACHE_DIR": ""}
    subprocess.run([sys.executable, "-c", code], env=settings, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def report_start_up() -> None:
    start = "from cotaxa.solver import warm_up; warm_up()"
    with tempfile.TemporaryDirectory() as folder:
        without_cache = shutil.ignore_patterns("__pycache__")
        shutil.copytree(native.HERE.parent, Path(folder) / "cotaxa", ignore=without_cache)
        print(f"First process, which compiles: {process_seconds(start, folder):.1f} s")
        scripts = {"A later process": start, "Python with numpy alone": "import numpy"}
        times = [
            [process_seconds(code, folder) for code in scripts.values()] for _ in range(REPEATS)
        ]
    for name, seconds in zip(scripts, np.min(times, axis=0), strict=True):
        print(f"{name}: {seconds:.2f} s")


def report_plain() -> None:
    """Print how much longer the solver in numpy takes."""
    for name in ("paper", "mid"):
        data = load(name)
        tasks = tasks_of(data)
        compiled = min(solve_tasks(data, tasks)[0] for _ in range(REPEATS))
        with mock.patch.dict(os.environ, {native.CHOICE: "plain"}), threadpool_limits(1):
            plain = solve_tasks(data, tasks)[0]
        print(f"The plain solver on {name}: {plain / compiled:.0f} times as long")


def main() -> None:
    report_start_up()
    warm_up()
    report_plain()
    print("\n| problem | grid | ms | ADMM | Newton | dual | full checks |")
    print("|---" * 7 + "|")
    for name in sys.argv[1:]:
        problem = Problem(*load(name))
        cases = grids(problem)
        best: dict[str, tuple[float, Solutions]] = {}
        for _ in range(REPEATS):
            for label, penalties in cases.items():
                start = time.thread_time()
                path = problem.solve(penalties)
                seconds = time.thread_time() - start
                if label not in best or seconds < best[label][0]:
                    best[label] = seconds, path
        for label, (seconds, path) in best.items():
            counts = " | ".join(f"{count / path.gaps.size:.1f}" for count in path.steps.values())
            print(f"| {Path(name).name} | {label} | {1000 * seconds:.0f} | {counts} |", flush=True)


if __name__ == "__main__":
    main()
