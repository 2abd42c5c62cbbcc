"""Nested R² or AUC on the public collections. docs/measurements.md gives the command of each table.

A column is a method, or a method with its own filter, as in `consensus:0.05:2` for a
`min_prevalence` of 0.05 and a `min_studies` of 2. The first column is compared with the others.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.public_data import BINARY, NUMERIC, cut, load
from cotaxa.data.dataset import Dataset
from cotaxa.kinds import BINARY as BINARY_KIND
from cotaxa.kinds.binary import log_odds
from cotaxa.validate.nested import add_up, fit_fold, folds_of_samples, outer_places, pool
from cotaxa.validate.procedure import Procedure, Settings
from cotaxa.validate.scores import Squares, scores_of_kinds


def with_column(settings: Settings, column: str) -> Settings:
    method, *keys = column.split(":")
    settings = replace(settings, methods=tuple(dict.fromkeys([method, "mean"])))
    if not keys:
        return settings
    prevalence = keys[0] if keys[0] == "auto" else float(keys[0])
    studies = int(keys[1]) if keys[1].isdigit() else keys[1]
    preparation = replace(settings.preparation, min_prevalence=prevalence, min_studies=studies)
    return replace(settings, preparation=preparation)


def score(dataset: Dataset, settings: Settings) -> dict[str, float]:
    procedure, method, start = (
        Procedure(dataset, settings),
        settings.methods[0],
        time.process_time(),
    )
    results = [fit_fold(procedure, *place) for place in outer_places(procedure)]
    pooled = pool(dataset, results)
    found = {
        "seconds": time.process_time() - start,
        "missed": add_up(result.certificates for result in results)[method].missed,
    }
    if dataset.kinds != ("binary",):
        return found | {"score": np.nanmean(Squares.of(dataset, pooled).r2(method))}
    scores = scores_of_kinds(dataset, pooled, None, folds_of_samples(dataset, results))[method]
    observed = np.vstack([study.responses for study in dataset.studies])
    _, slope = BINARY_KIND.regress(log_odds(pooled[method][0]), observed)
    return found | {
        "score": np.nanmean(scores["auc"]),
        "log loss": np.nanmean(scores["log_loss"]),
        "calibration slope": slope.item(),
        "predicted minus observed share": np.mean(pooled[method][0] - observed),
    }


def runs(arguments: argparse.Namespace) -> Iterator[dict]:
    for case in arguments.collections:
        name, _, samples = case.partition(":")
        config, whole = load(arguments.data, name)
        settings = Settings.of(config)
        settings = replace(settings, folds=arguments.folds or settings.folds)
        # Blocks of time are the same for any seed.
        seeds = 1 if config["validation"]["time"] and not samples else arguments.seeds
        for seed in range(arguments.first, arguments.first + seeds):
            dataset = cut(whole, int(samples or 0), seed)
            for column in arguments.columns:
                found = score(dataset, with_column(replace(settings, seed=seed), column))
                label = f"{name}, {samples} a study" if samples else name
                yield {"case": label, "seed": seed, "column": column} | found
        print(f"{case} is done", file=sys.stderr, flush=True)


def print_table(title: str, by_seed: pd.DataFrame) -> None:
    """Means over seeds, with their standard errors, and the average over the cases."""
    cases = by_seed.groupby("case", sort=False)
    means, errors = cases.mean(), cases.sem()
    average = means.mean(), np.sqrt((errors**2).sum()) / len(means)
    means.loc["average"], errors.loc["average"] = average
    print(f"\n{title}:\n\n| collection |", " | ".join(f"`{name}`" for name in means.columns), "|")
    print("|---" * (1 + len(means.columns)) + "|")
    for case in means.index:
        cells = (
            f"{mean:.3f}".replace("-", "−") + (f" ± {error:.3f}" if error > 0 else "")
            for mean, error in zip(means.loc[case], errors.loc[case], strict=True)
        )
        print(f"| {case} |", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with one folder for each collection")
    parser.add_argument("--columns", nargs="+", default=["consensus", "joint", "lasso"])
    parser.add_argument(
        "--collections", nargs="+", default=NUMERIC + BINARY, help="soils:25 cuts each study to 25"
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--folds", type=int, help="in place of each collection's own")
    arguments = parser.parse_args()
    found = pd.DataFrame(runs(arguments))
    for measure in found.columns.drop(["case", "seed", "column", "missed"]):
        table = found.pivot_table(measure, ["case", "seed"], "column", sort=False)
        print_table(measure, table)
        if measure == "score" and len(arguments.columns) > 1:
            first = arguments.columns[0]
            print_table(
                f"`{first}` minus each", table.drop(columns=first).rsub(table[first], axis=0)
            )
    print(f"\nFits that missed their tolerance: {found['missed'].sum()}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
