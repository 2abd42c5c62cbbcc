"""Prepare, tune and fit every method without one outer fold, and predict that fold."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

from cotaxa.stages import Config, Count, Job, Place, Stage


def places(config: Config, count: Count) -> Iterable[Place]:
    folds, repeats = config["validation"]["folds"], config["validation"]["repeats"]
    return product(range(1, repeats + 1), range(1, (count() if folds == "loo" else folds) + 1))


def run(job: Job) -> object:
    from cotaxa.validate.nested import fit_fold

    repeat, fold = job.place
    return fit_fold(job.procedure, repeat - 1, fold - 1)


STAGE = Stage(
    "fit_fold",
    run,
    settings=("methods", "folds"),
    by_method=True,
    wildcards=("repeat", "fold"),
    places=places,
    count=lambda job: job.procedure.outer_folds(0).count,
    group="cotaxa_folds",
)
