"""Simulated analyses of the sizes that `whole_workflow` times, written as files and a config."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.solver.problems import SHAPES, simulate

PAPER_METHODS = [
    *("joint", "joint-per-response", "lasso", "multivariate-lasso", "multivariate-group-lasso")
]


def _write(folder: Path, studies: list[tuple[pd.DataFrame, pd.DataFrame]], **settings) -> Path:
    """Each study is its counts, with features in columns, and its responses."""
    entries = {}
    for m, (counts, responses) in enumerate(studies):
        samples = pd.Index([f"s{m}-{row}" for row in range(len(counts))], name="sample-id")
        entry = entries[f"study{m:02d}"] = {
            "table": f"table{m}.tsv",
            "metadata": f"metadata{m}.tsv",
        }
        counts.set_axis(samples).T.rename_axis("#OTU ID").to_csv(folder / entry["table"], sep="\t")
        responses.set_axis(samples).to_csv(folder / entry["metadata"], sep="\t")
    config = {"responses": list(responses.columns), "studies": entries, **settings}
    (folder / "config.yaml").write_text(json.dumps(config))
    return folder / "config.yaml"


def _features(names: list[str]) -> list[str]:
    return [hashlib.md5(name.encode()).hexdigest() for name in names]


def paper(folder: Path, seed: int) -> Path:
    """The solver benchmark's paper shape, as log abundances behind tables of counts."""
    data, rng = simulate(SHAPES["paper"]._replace(responses=4), seed), np.random.default_rng(seed)
    studies = []
    for m, (X, Z, Y) in enumerate(zip(*data, strict=True)):
        names = [f"common{j}" for j in range(X.shape[1])] + [f"{m}-{j}" for j in range(Z.shape[1])]
        counts = rng.poisson(100 * np.exp(np.hstack([X, Z])))
        responses = pd.DataFrame(Y).add_prefix("y")
        studies.append((pd.DataFrame(counts, columns=_features(names)), responses))
    settings = {"taxa": {"level": "feature"}, "validation": {"folds": "loo"}}
    return _write(folder, studies, methods=PAPER_METHODS, **settings)


def pooled(
    folder: Path,
    seed: int,
    studies: int,
    samples: int,
    taxa: int,
    responses: int,
    binary: bool = False,
    **settings,
) -> Path:
    """`samples` in each study, of about 20,000 reads, with a long tail of rare taxa.

    Each study shifts every taxon's level. A response follows 10 of the 100 most abundant taxa, with
    as much noise as signal.
    """
    rng = np.random.default_rng(seed)
    levels, loadings = np.sort(rng.normal(0, 2.5, taxa))[::-1], rng.normal(0, 0.5, (3, taxa))
    effects = np.zeros((taxa, responses))
    for column in effects.T:
        column[rng.choice(100, 10, replace=False)] = rng.normal(size=10)
    made, names = [], _features([str(taxon) for taxon in range(taxa)])
    for _ in range(studies):
        logs = rng.normal(0, 1.5, (samples, taxa)) + rng.normal(size=(samples, 3)) @ loadings
        signal = logs @ effects
        Y = pd.DataFrame(signal / signal.std(axis=0) + rng.normal(size=signal.shape)).add_prefix(
            "y"
        )
        shares = np.exp(logs + levels + rng.normal(size=taxa))
        depths = rng.lognormal(np.log(20_000), 0.4, (samples, 1))
        counts = rng.poisson(depths * shares / shares.sum(axis=1, keepdims=True))
        made.append((pd.DataFrame(counts, columns=names), (Y > 0).astype(int) if binary else Y))
    if binary:
        settings["classes"] = {name: {"positive": 1, "negative": 0} for name in Y}
    return _write(folder, made, taxa={"level": "feature"}, **settings)
