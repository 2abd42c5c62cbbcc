"""Time other solvers, each in its own environment, at the loosest setting that reaches our gap."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.solver.problems import TOLERANCE, Task
from cotaxa.arrays import Floats

QUICK = 2.0  # seconds; a shorter run is worth repeating, and trying in every layout
HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
TOLERANCES = [10.0**-power for power in range(7, 23)]  # The first is both peers' default.
LARGEST_DENSE = 50_000_000  # entries; adelie's dense layout is mostly zeros, and far slower by then


class Program(NamedTuple):
    interpreter: str
    worker: str
    layouts: dict[str, tuple[str, ...]]  # by loss


PROGRAMS = {
    "adelie": Program(
        "adelie/bin/python",
        "adelie_worker.py",
        dict.fromkeys(["squared", "logistic"], ("dense", "sparse")),
    ),
    "glmnet": Program(
        "glmnet/bin/Rscript",
        "glmnet_worker.R",
        {"squared": ("covariance", "naive"), "logistic": ("Newton", "modified.Newton")},
    ),
}


def interpreter_of(name: str) -> Path:
    interpreter = Path(os.environ.get("COTAXA_PEERS", "peers")) / PROGRAMS[name].interpreter
    if not interpreter.exists():
        raise SystemExit(f"No {interpreter}: run install_peers.sh and set COTAXA_PEERS.")
    return interpreter


class Setting(NamedTuple):
    layout: str
    tol: float


class Timing(NamedTuple):
    seconds: float  # of CPU time
    gap: float


class Peer(AbstractContextManager["Peer"]):
    """This is a running peer. A run of over `patience` CPU seconds raises TimeoutError."""

    def __init__(self, name: str, tasks: Sequence[Task], patience: float = 600) -> None:
        self.program, self.tasks, self.patience = PROGRAMS[name], tasks, patience
        interpreter = interpreter_of(name)
        self._scratch = tempfile.TemporaryDirectory()
        self._folder = Path(self._scratch.name)
        for number, task in enumerate(tasks):
            (_write_for_r if name == "glmnet" else _write)(self._folder / f"task{number:05}", task)
        # Settings that pin OpenBLAS to an older processor would slow the peer down.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
        self._process = subprocess.Popen(
            [interpreter, HERE / self.program.worker, self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=inherited | ONE_THREAD,
        )

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._scratch.cleanup()

    def seconds(self, setting: Setting) -> float:
        """Solve every task once."""
        print(*setting, self.patience, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline() if self._process.stdout else ""
        if not answer:
            ran_out = self._process.wait() == -signal.SIGPROF
            raise TimeoutError if ran_out else RuntimeError("The peer failed; see its message.")
        return float(answer)

    def run(self, setting: Setting) -> Timing:
        return Timing(self.seconds(setting), max(map(Task.gap, self.tasks, self.solutions())))

    def solutions(self) -> list[Floats]:
        """Return the solutions of the latest run."""
        return [
            np.fromfile(self._folder / f"solution{number}.bin").reshape(len(task.fractions), -1)
            for number, task in enumerate(self.tasks)
        ]

    def _layouts(self) -> list[str]:
        rows, columns = np.sum([A.shape for A in self.tasks[0].columns], axis=0)
        layouts = self.program.layouts[self.tasks[0].loss]
        return [name for name in layouts if name != "dense" or rows * columns <= LARGEST_DENSE]

    @cached_property
    def defaults(self) -> list[tuple[Timing, Setting]]:
        """Time each layout at the default tolerance, and list the fastest first."""
        settings = [Setting(layout, TOLERANCES[0]) for layout in self._layouts()]
        return sorted((self.run(setting), setting) for setting in settings)

    def calibrate(self) -> tuple[Setting, Timing]:
        """Find the fastest layout and the loosest tolerance that reaches the gap, if any does."""
        ladder, (timing, (layout, _)) = TOLERANCES, self.defaults[0]
        tried, rung = {0: timing}, 0
        while tried[rung].gap > TOLERANCE and rung < len(ladder) - 1:
            # A gap falls like the tolerance or its root, so the next few rungs cannot reach it.
            skip = int(1.5 * np.log10(tried[rung].gap / TOLERANCE))
            rung = min(rung + max(skip, 1), len(ladder) - 1)
            tried[rung] = self.run(Setting(layout, ladder[rung]))
        while tried[rung].gap <= TOLERANCE and rung > 0:
            if rung - 1 not in tried:
                tried[rung - 1] = self.run(Setting(layout, ladder[rung - 1]))
            if tried[rung - 1].gap > TOLERANCE:
                break
            rung -= 1
        results = {Setting(layout, ladder[rung]): tried[rung]}
        if tried[rung].seconds < QUICK:
            self.patience = max(self.patience, 5 * QUICK)  # A slow rival is no reason to stop.
            rivals = [
                Setting(setting.layout, ladder[rung])
                for other, setting in self.defaults[1:]
                if other.seconds < 2 * timing.seconds
            ]
            results |= {setting: self.run(setting) for setting in rivals}
        return min(results.items(), key=lambda item: (item[1].gap > TOLERANCE, item[1].seconds))


def time_adelie(tasks: Sequence[Task], repeats: int = 3) -> Timing:
    """Return adelie's least CPU time for all the tasks, at a gap within 1e-6."""
    with Peer("adelie", tasks) as peer:
        setting, first = peer.calibrate()
        return min([first, *(peer.run(setting) for _ in range(repeats - 1))])


def _write(stem: Path, task: Task) -> None:
    arrays: dict = {f"columns{m}": A for m, A in enumerate(task.columns)}
    arrays |= {
        name: getattr(task, name) for name in ("common", "lam", "gamma", "fractions", "loss")
    }
    np.savez(stem, studies=len(task.columns), y=np.concatenate(task.targets), **arrays)


def _write_for_r(stem: Path, task: Task) -> None:
    """glmnet takes one matrix: the task's only study, or the one that all its studies share."""
    A = task.columns[0]
    sizes = np.array([*A.shape, len(task.targets), len(task.fractions)], dtype=float)
    parts = [sizes, A.T.ravel(), *task.targets, task.lam * task.fractions]
    np.concatenate(parts).tofile(stem.with_suffix(".bin"))
