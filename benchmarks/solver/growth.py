"""Measure time and peak memory at ten times the samples, taxa, studies or responses, on Linux.

python -m benchmarks.solver.growth
"""

import ctypes
import multiprocessing
import re
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.solver.problems import FRACTIONS, SHAPES, TOLERANCE, Data, Shape, simulate
from cotaxa.arrays import Floats
from cotaxa.solver import Penalties, Problem, warm_up

FACTOR, DRAWS, REPEATS = 10, range(1, 6), 3


def variants(base: Shape) -> dict[str, Shape]:
    samples, common, specific, responses = base
    return {
        "as it is": base,
        "10 × samples": base._replace(samples=tuple(FACTOR * n for n in samples)),
        "10 × taxa": Shape(samples, FACTOR * common, tuple(FACTOR * r for r in specific)),
        "10 × studies": Shape(FACTOR * samples, common, FACTOR * specific),
        "10 × responses": base._replace(responses=FACTOR * responses),
    }


def megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def time_path(data: Data) -> tuple[float, int]:
    """Return the CPU seconds, and how many coefficients are not zero at the last point."""
    start = time.thread_time()
    problem = Problem(*data)
    lam, gamma = (np.outer(FRACTIONS, top) for top in (problem.lambda_max, problem.column_max))
    path = problem.solve(Penalties(lam, gamma))
    seconds = time.thread_time() - start
    if not path.gaps.max() <= TOLERANCE:
        raise SystemExit(f"A fit left a gap of {path.gaps.max():.1e}.")
    last = path.average(np.outer(FRACTIONS.min() == FRACTIONS, np.ones(problem.responses)))
    return seconds, sum(int(np.count_nonzero(block)) for block in last.B + last.C)


def memory(shape: Shape) -> tuple[float, float]:
    """Return the MB of input, and the peak MB beyond it. This needs a fresh process."""
    data = simulate(shape)
    warm_up()
    ctypes.CDLL(None).malloc_trim(0)  # Or the solver would reuse the generator's memory unseen.
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = megabytes("VmRSS")
    time_path(data)
    return sum(block.nbytes for part in data for block in part) / 2**20, megabytes("VmHWM") - before


def measure(shapes: Iterable[Shape], draw: int) -> Floats:
    """Return each shape's best seconds and its non-zeros. The shapes take turns."""
    problems = [simulate(shape, draw) for shape in shapes]
    return np.min([[time_path(data) for data in problems] for _ in range(REPEATS)], axis=0)


def main() -> None:
    warm_up()
    print("| problem | ms | growth (worst draw) | non-zeros | input MB | peak MB beyond it |")
    print("|---" * 6 + "|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh_process:
        for name in ("paper", "mid"):
            shapes = variants(SHAPES[name])
            seconds, selected = np.transpose([measure(shapes.values(), draw) for draw in DRAWS])
            for place, (change, shape) in enumerate(shapes.items()):
                growth = seconds[place] / seconds[0]
                size, peak = fresh_process.apply(memory, [shape])
                print(
                    f"| {name}, {change} | {1000 * np.median(seconds[place]):,.1f} "
                    f"| {np.median(growth):.1f}× ({growth.max():.1f}×) "
                    f"| {np.median(selected[place]):,.0f} | {size:.1f} | {peak:.1f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
