"""Compare our MCP and SCAD with grpreg's. Exits with 1 if they differ on a convex problem.

python -m benchmarks.solver.check_grpreg

With M studies of one size and standardised columns, our problem is grpreg's on the stacked
studies, at the penalty λ / √M.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

import cotaxa
from benchmarks.solver.peers import HERE, interpreter_of
from benchmarks.solver.problems import Shape, Task, simulate, tasks_of
from cotaxa.arrays import Floats, Ints

SAME = 1e-5  # the largest difference between two coefficients that count as equal
DRAWS = 5
CONCAVITIES = {"mcp": 3.0, "scad": 3.7}
# Latent factors correlate the columns. Without them, the loss outweighs the penalty's bend.
DESIGNS = {"convex": 0, "correlated": 3}
SHAPE = Shape((200,) * 3, 15, (8,) * 3)


def groups_of(task: Task) -> Ints:
    """Return each stacked column's group, numbered from 0."""
    place = np.concatenate([np.arange(A.shape[1]) for A in task.columns])
    labels = np.where(place < task.common, place, task.common + np.arange(len(place)))
    return np.unique(labels, return_inverse=True)[1]


def levels_of(task: Task) -> Floats:
    """Return each group's penalty at the path's start."""
    return np.where(np.arange(groups_of(task).max() + 1) < task.common, task.lam, task.gamma)


def grpreg(task: Task, penalty: str) -> Floats:
    root = np.sqrt(len(task.targets[0]))
    files = {
        "x": root * block_diag(*task.columns),
        "y": root * np.concatenate(task.targets),
        "group": groups_of(task) + 1,
        "lambda": task.fractions / np.sqrt(len(task.columns)),
        "multiplier": levels_of(task),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, values in files.items():
            np.savetxt(Path(folder) / name, values)
        script = [interpreter_of("glmnet"), HERE / "grpreg_path.R", folder]
        subprocess.run([*script, f"gr{penalty.upper()}", str(CONCAVITIES[penalty])], check=True)
        return np.loadtxt(Path(folder) / "beta")


def objectives(task: Task, penalty: str, path: Floats) -> Floats:
    residuals = np.concatenate(task.targets) - path @ block_diag(*task.columns).T
    levels, concavity = np.outer(task.fractions, levels_of(task)), CONCAVITIES[penalty]
    sizes = np.sqrt([np.bincount(groups_of(task), weights**2) for weights in path])
    sizes = np.minimum(sizes, concavity * levels)
    if penalty == "mcp":
        bent = sizes**2 / (2 * concavity)
    else:
        bent = np.maximum(sizes - levels, 0) ** 2 / (2 * (concavity - 1))
    return (residuals**2).sum(axis=1) / 2 + (levels * sizes - bent).sum(axis=1)


def compare(factors: int, penalty: str, draw: int) -> Floats:
    """Return each point's largest difference of coefficients, and our objective over grpreg's."""
    data = simulate(SHAPE, draw, factors)
    [task] = tasks_of(data)
    lams, gammas = task.lam * task.fractions, task.gamma * task.fractions
    path = cotaxa.solve_path(*data, lams, gammas, 1e-9, penalty=penalty)
    ours = np.array([np.hstack([found.B, found.C]).ravel() for found in path])
    theirs = grpreg(task, penalty)
    ratios = objectives(task, penalty, ours) / objectives(task, penalty, theirs)
    return np.array([np.abs(ours - theirs).max(axis=1), ratios])


def main() -> None:
    print("| columns | penalty | same fit | ours lower | grpreg's lower | range of the ratio |")
    print("|---" * 6 + "|")
    for name, factors in DESIGNS.items():
        for penalty in CONCAVITIES:
            draws = [compare(factors, penalty, draw) for draw in range(1, DRAWS + 1)]
            differences, ratios = np.hstack(draws)
            same = differences <= SAME
            counts = same.sum(), (~same & (ratios < 1)).sum(), (~same & (ratios >= 1)).sum()
            span = f"{ratios.min():.3f} to {ratios.max():.3f}"
            print("|", " | ".join(map(str, [name, penalty, *counts, span])), "|", flush=True)
            if name == "convex" and not same.all():
                raise SystemExit(f"Coefficients differ from grpreg's by {differences.max():.0e}.")


if __name__ == "__main__":
    main()
