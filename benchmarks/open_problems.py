"""The methods for the paper's open problems, against `joint`, on simulated data.

Prints the tables of docs/measurements.md: python -m benchmarks.open_problems
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from cotaxa.arrays import Floats
from cotaxa.methods.fitted import fit_method
from cotaxa.simulate import paper
from cotaxa.simulate.scenarios import Scenario

NOISE = 1.0  # the variance of the paper's errors


def partly_shared(scenario: Scenario, study: int) -> Floats:
    """The paper's coefficients, but every second true common taxon acts in one study only."""
    truth = paper.true_coefficients(scenario, study)
    for number, taxon in enumerate(range(0, len(paper.COMMON), 2)):
        truth[taxon] *= number % scenario.M == study
    return truth


def score(scenario: Scenario, repeat: int, names: list[str], is_partial: bool) -> Iterator[dict]:
    rng = np.random.default_rng([repeat, *(int(10 * factor) for factor in scenario)])
    studies = range(scenario.M)
    usual = [paper.true_coefficients(scenario, study) for study in studies]
    truth = np.array([partly_shared(scenario, study) for study in studies] if is_partial else usual)

    def draw(n: int) -> list:
        blocks = (paper.draw(scenario, study, n, rng) for study in studies)
        return [replace(b, Y=b.Y + b.taxa @ (truth[m] - usual[m])) for m, b in enumerate(blocks)]

    training, test = paper.prepared(draw(scenario.n), draw(paper.TEST_SAMPLES), rng, repeat)
    for name in names:
        start = time.process_time()
        fit = fit_method(name, training, ["numeric"] * 2)
        seconds, model = time.process_time() - start, fit.linear()
        selected = np.array([np.vstack([model.B[study], model.C[study]]) != 0 for study in studies])
        errors = [((block.Y - fit.predict(m, block)) ** 2).mean() for m, block in enumerate(test)]
        is_idle = truth != usual
        yield scenario._asdict() | {
            "repeat": repeat,
            "method": name,
            "error": np.mean(errors) - NOISE,
            "false positives": (selected & (truth == 0)).sum(),
            "misses": (~selected & (truth != 0)).sum(),
            "zero where idle": 1 - selected[is_idle].mean() if is_partial else np.nan,
            "time": seconds,
            "missed": fit.certificate.missed,
        }


def ratios(scores: pd.DataFrame) -> pd.Series:
    """Each total as a multiple of `joint`'s, with its standard error over the data sets."""
    cells = {}
    for measure in ("error", "false positives", "misses", "time"):
        variant, joint = scores[measure], scores[f"{measure} of joint"]
        ratio = variant.sum() / max(joint.sum(), 1e-12)
        cells[measure] = f"{ratio:.2f} ± {(variant - ratio * joint).sem() / joint.mean():.2f}"
    if scores["zero where idle"].notna().any():
        idle = scores[["zero where idle", "zero where idle of joint"]].mean()
        cells["zero where idle"] = "{:.2f} (joint: {:.2f})".format(*idle)
    return pd.Series(cells | {"data sets": len(scores), "missed": scores["missed"].sum()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="of each of 32 scenarios")
    parser.add_argument("--first", type=int, default=1, help="the first repeat's number")
    parser.add_argument("--only", nargs="+", help="these methods")
    arguments = parser.parse_args()
    factors = product((2, 3), (50, 75), (5, 50), (0.1, 0.9), (0.1, 0.9))
    repeats = range(arguments.first, arguments.first + arguments.repeats)
    runs = list(product([Scenario(*values) for values in factors], repeats))
    for names, is_partial, split_by in [
        (["joint-covariance"], False, ["rho_y", "rho_x"]),
        (["joint-mcp", "joint-scad"], False, ["rho_x"]),
        (["sparse-group"], True, ["rho_x"]),
    ]:
        if names := [name for name in names if name in (arguments.only or names)]:
            rows = (row for run in runs for row in score(*run, ["joint", *names], is_partial))
            scores = pd.DataFrame(rows)
            is_joint, keys = scores["method"] == "joint", [*Scenario._fields, "repeat"]
            paired = scores[~is_joint].merge(scores[is_joint], on=keys, suffixes=("", " of joint"))
            for by in (split_by, split_by[:-1]):
                print(paired.groupby(["method", *by]).apply(ratios).to_string(), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
