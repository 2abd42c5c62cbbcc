"""Prints the tables of docs/measurements.md from the rows of benchmarks.transfer.measure."""

import argparse
from pathlib import Path

import pandas as pd


def with_error(by_seed: pd.Series, sign: str = "") -> str:
    return f"{by_seed.mean():{sign}.3f} ± {by_seed.sem():.3f}"


def show(title: str, by_seed: pd.DataFrame, differences: dict[str, pd.Series]) -> None:
    """One row for each collection, and one for the mean over those with the same score."""
    table = by_seed.assign(**differences)
    means = table.groupby(["metric", "seed"]).mean().assign(collection="mean")
    table = pd.concat([table.reset_index(), means.reset_index()])
    columns = [*by_seed, *differences]
    print(f"\n{title}\n\n| collection | score | {' | '.join(columns)} |")
    print("|---" * (2 + len(columns)) + "|")
    for (metric, name), part in table.groupby(["metric", "collection"], sort=False):
        cells = [f"{part[column].mean():.3f}" for column in by_seed]
        cells += [with_error(part[column], "+") for column in differences]
        print(f"| {name} | {metric} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path)
    rows = pd.read_csv(parser.parse_args().rows, sep="\t")

    def by_seed(what: str) -> pd.DataFrame:
        chosen = rows[rows["what"] == what]
        return chosen.pivot_table("value", ["metric", "collection", "seed"], "method", sort=False)

    new, known = by_seed("new"), by_seed("known")
    leads = {f"lead on {k}": new["ensemble"] - new[k] for k in ("pooled-lasso", "pooled-forest")}
    show("In a study never seen", new, leads)
    changes = {
        "20 own samples": by_seed("own samples")["ensemble"],
        "each sample alone": by_seed("alone")["ensemble"] - new["ensemble"],
    }
    show("The ensemble's change in a study never seen", new[[]], changes)
    show("Within known studies", known, {"lead": known["ensemble"] - known["consensus"]})
    errors = by_seed("error in units").groupby("collection").mean()
    print(f"\nMean absolute error in the same units\n\n{errors.round(2)}")
    covered = rows[rows["what"].str.startswith("coverage")]
    coverage = covered.pivot_table("value", "what", "collection")
    coverage = coverage.assign(mean=coverage.mean(axis=1))
    print(f"\nCoverage of the 90% interval\n\n{coverage.round(3)}")


if __name__ == "__main__":
    main()
