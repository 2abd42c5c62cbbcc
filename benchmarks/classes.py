"""Three classes on ibd and crc-16s, against a multinomial lasso on the same outer folds.

The peer is scikit-learn's multinomial lasso on the same standardised taxa, with its penalty tuned
on the same inner folds. It is fitted to each study alone, and to all studies' common taxa with an
intercept for each study.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

from benchmarks.public_data import load
from cotaxa.arrays import Floats
from cotaxa.kinds import BINARY
from cotaxa.kinds.classes import class_probabilities
from cotaxa.prepare.blocks import Block
from cotaxa.results.classes import observed_classes
from cotaxa.validate.nested import fit_fold, outer_places, pool, positions_of, study_slices
from cotaxa.validate.procedure import Procedure, Settings

LEVELS = {
    "ibd": {
        "control": ["no", "Normal", "Healthy", "control"],
        "CD": ["CD", "Crohn's disease"],
        "UC": ["UC", "Ulcerative Colitis"],
    },
    "crc-16s": {"control": ["control", "normal"], "polyp": "polyp", "cancer": "cancer"},
}
STRENGTHS = np.geomspace(0.01, 1, 7)  # scikit-learn's C
INTERCEPT = 3  # a study's indicator is this large, so that the penalty hardly shrinks it


def path_of_peer(train: list[Block], test: list[Block], points: int) -> Floats:
    """Return the test samples' probabilities at the first penalties: points × samples × classes."""

    def table(blocks: list[Block]) -> Floats:
        if len(blocks) == 1:
            return blocks[0].taxa
        studies = np.repeat(np.eye(len(blocks)), [len(block.X) for block in blocks], axis=0)
        return np.hstack([np.vstack([block.X for block in blocks]), INTERCEPT * studies])

    X, y, new = table(train), classes_of(train), table(test)
    model = LogisticRegression(l1_ratio=1, solver="saga", tol=3e-3, warm_start=True, random_state=0)
    found = np.zeros((points, len(new), 3))
    for point in range(points if len(new) else 0):
        model.set_params(C=STRENGTHS[point]).fit(X[y >= 0], y[y >= 0])
        found[point][:, model.classes_] = model.predict_proba(new)
    return found


def classes_of(blocks: list[Block]) -> np.ndarray:
    return observed_classes(np.vstack([block.Y for block in blocks]), 3)


def peer(procedure: Procedure, is_pooled: bool) -> Floats:
    """Return the multinomial lasso's out-of-fold probabilities, as samples × classes."""
    dataset = procedure.dataset
    found, studies = np.zeros((study_slices(dataset)[-1].stop, 3)), range(len(dataset.studies))
    parts = [slice(None)] if is_pooled else [slice(m, m + 1) for m in studies]
    for repeat, fold in outer_places(procedure):
        train_rows, test_rows = procedure.outer_folds(repeat).split(fold)
        recipe, training = procedure.training(train_rows, repeat, fold)
        test, predicted = procedure.preparer.apply(recipe, test_rows), []
        for part in parts:
            losses = np.zeros(len(STRENGTHS))
            for split in map(training.split, range(training.n_splits)):
                path = path_of_peer(split.train[part], split.test[part], len(STRENGTHS))
                y = classes_of(split.test[part])
                losses -= np.log(path[:, np.arange(len(y)), y] + 1e-9).sum(axis=1)
            predicted.append(
                path_of_peer(training.blocks[part], test[part], losses.argmin() + 1)[-1]
            )
        found[positions_of(dataset, test_rows)] = np.vstack(predicted)
    return found


def measures(procedure: Procedure, probabilities: Floats) -> dict[str, float]:
    """A pair's AUC ranks by p / (p + q) within a study. Calibration is over all classes."""
    dataset, aucs = procedure.dataset, []
    observed = observed_classes(np.vstack([study.responses for study in dataset.studies]), 3)
    for rows in study_slices(dataset):
        y, p = observed[rows], probabilities[rows] + 1e-12
        for a, b in combinations(np.unique(y), 2):
            is_in = (y == a) | (y == b)
            aucs.append(roc_auc_score(y[is_in] == b, (p[:, b] / (p[:, a] + p[:, b]))[is_in]))
    is_true, is_possible = np.eye(3)[observed], (probabilities > 0) & (probabilities < 1)
    _, slope = BINARY.regress(
        logit(probabilities[is_possible])[:, None], is_true[is_possible, None]
    )
    return {
        "mean pairwise AUC": float(np.mean(aucs)),
        "log loss": -np.log(probabilities[is_true > 0] + 1e-9).mean(),
        "calibration slope": slope.item(),
    }


def runs(arguments: argparse.Namespace) -> Iterator[dict]:
    for name in arguments.collections:
        classes = {"diagnosis": {"levels": LEVELS[name]}}
        config, dataset = load(arguments.data, name, responses=["diagnosis"], classes=classes)
        for seed in range(1, arguments.seeds + 1):
            procedure = Procedure(dataset, replace(Settings.of(config), seed=seed))
            pooled = pool(dataset, [fit_fold(procedure, *at) for at in outer_places(procedure)])
            found = {method: class_probabilities(p[0], 3) for method, p in pooled.items()}
            found["multinomial lasso, each study"] = peer(procedure, is_pooled=False)
            found["multinomial lasso, pooled"] = peer(procedure, is_pooled=True)
            for method, probabilities in found.items():
                yield {"collection": name, "method": method} | measures(procedure, probabilities)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with one folder for each collection")
    parser.add_argument("--collections", nargs="+", default=list(LEVELS))
    parser.add_argument("--seeds", type=int, default=3)
    warnings.simplefilter("ignore", ConvergenceWarning)
    table = pd.DataFrame(runs(parser.parse_args())).groupby(["collection", "method"], sort=False)
    print(table.agg(["mean", "sem"]).round(3).to_string())


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
