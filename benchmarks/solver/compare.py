"""Time cotaxa and a peer on the same paths, over several draws. Prints a Markdown table.

python -m benchmarks.solver.compare adelie paper wide mid large RESULTS_FOLDER...
python -m benchmarks.solver.compare glmnet --loss logistic paper wide mid large

adelie fits the joint model. glmnet fits the lasso, on a problem's largest study.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.solver.peers import PROGRAMS, QUICK, Peer
from benchmarks.solver.problems import (
    SHAPES,
    TOLERANCE,
    Data,
    Task,
    as_classes,
    load,
    solve_tasks,
    tasks_of,
)
from cotaxa.solver import warm_up

REPEATS = 3
LEAST_PATIENCE = 1.5  # CPU seconds


class Ratio(NamedTuple):
    """This is the peer's time over ours."""

    value: float
    is_bound: bool  # The peer was stopped.

    def __str__(self) -> str:
        return f"{'over ' * self.is_bound}{_figure(self.value)}×"


class Draw(NamedTuple):
    seconds: float  # cotaxa's
    at_default: Ratio
    default_gap: float
    at_equal_gap: Ratio


def measure(data: Data, name: str, loss: str, patience: float) -> Draw:
    """The solvers take turns and keep their best times. Only ours includes centring the data."""
    tasks = tasks_of(data, loss=loss)
    ours, solutions = solve_tasks(data, tasks)
    if (gap := max(map(Task.gap, tasks, solutions))) > TOLERANCE:
        raise SystemExit(f"cotaxa left a gap of {gap:.1e}.")
    with Peer(name, tasks) as peer:
        default, setting = peer.defaults[0]
        runs: list[Callable[[], float]] = [
            lambda: solve_tasks(data, tasks)[0],
            partial(peer.seconds, setting),
        ]
        best = [ours, default.seconds]
        _repeat(runs, best)
        limit, is_bound = max(patience * best[0], LEAST_PATIENCE), True
        peer.patience = tight = limit
        with suppress(TimeoutError):
            setting, (tight, gap) = peer.calibrate()
            if gap > TOLERANCE:
                raise SystemExit(f"{name} left a gap of {gap:.1e} at its tightest tolerance.")
            is_bound = False
            tight = min(tight, peer.seconds(setting)) if tight < QUICK else tight
    return Draw(
        best[0], Ratio(best[1] / best[0], False), default.gap, Ratio(tight / best[0], is_bound)
    )


def _repeat(runs: list[Callable[[], float]], best: list[float]) -> None:
    for _ in range(REPEATS - 1 if max(best) < QUICK else 1):
        best[:] = [min(seconds, run()) for seconds, run in zip(best, runs, strict=True)]


def row(draws: Sequence[Draw]) -> list[str]:
    seconds, at_default, gaps, at_equal_gap = zip(*draws, strict=True)
    return [
        _figure(1000 * median_low(seconds)),
        f"{median_low(at_equal_gap)} ({min(at_equal_gap)})",
        f"{median_low(at_default)} ({min(at_default)})",
        f"{median_low(gaps):.0e}",
    ]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}"


def largest_study_alone(data: Data) -> Data:
    X, Z, Y = max(zip(*data, strict=True), key=lambda study: len(study[0]))
    return Data([X[:, :0]], [np.hstack([X, Z])], [Y])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("peer", choices=PROGRAMS)
    parser.add_argument("problems", nargs="+", help=f"{', '.join(SHAPES)}, or a workflow's output")
    parser.add_argument("--loss", choices=["squared", "logistic"], default="squared")
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument(
        "--patience", type=float, default=21, help="stop a long run at this multiple of our time"
    )
    args = parser.parse_args()
    warm_up()
    print("| problem | cotaxa, ms | at an equal gap | at its default | gap at its default |")
    print("|---" * 5 + "|")
    for name in args.problems:
        draws = []
        for draw in range(1, args.draws + 1):
            data = load(name, draw)
            data = largest_study_alone(data) if args.peer == "glmnet" else data
            data = as_classes(data) if args.loss == "logistic" else data
            with threadpool_limits(1):
                draws.append(measure(data, args.peer, args.loss, args.patience))
            print(name, data.describe(), draw, *row(draws[-1:]), sep="  ", file=sys.stderr)
        print("|", " | ".join([Path(name).name, *row(draws)]), "|", flush=True)


if __name__ == "__main__":
    main()
