"""The stages of an analysis, which lie between reading the inputs and writing the tables.

Each has a rule in the workflow, and `cotaxa.analyse` runs the same jobs one after another. The
function that does a job has the rule's name, and is in `fitting.py`. This module imports none of
them, since Snakemake's own Python reads it and may lack numpy.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

Config = Mapping[str, Any]
Wildcards = tuple[int, ...]  # which job of a stage this is, counted from 1
CountUnits = Callable[[], int]  # gives the number of leave-one-out folds, which needs the data

FEWEST_PERMUTATIONS_PER_JOB, MOST_PERMUTATION_JOBS = 10, 100


def _only_if(is_wanted: Callable[[Config], object]) -> Callable[..., list[Wildcards]]:
    return lambda config, count_units: [()] if is_wanted(config) else []


@dataclass(frozen=True)
class Stage:
    rule: str
    # The config keys that its jobs may read, besides those of the filter and the tuning.
    settings: tuple[str, ...] = ()
    # The results that its jobs may read: "intake", or earlier stages that have exactly one job.
    after: tuple[str, ...] = ()
    jobs: Callable[[Config, CountUnits], Iterable[Wildcards]] = lambda config, count_units: [()]


def _folds(config: Config, count_units: CountUnits) -> Iterable[Wildcards]:
    folds, repeats = config["validation"]["folds"], config["validation"]["repeats"]
    count = count_units() if folds == "loo" else folds
    return product(range(1, repeats + 1), range(1, count + 1))


def count_transfers(config: Config) -> int:
    """Return how many studies, or sets of them, are left out in turn."""
    studies = len(config["studies"])
    return min(studies, config["validation"]["transfer_folds"] or studies) if studies > 1 else 0


def _transfers(config: Config, count_units: CountUnits) -> list[Wildcards]:
    return [(number,) for number in range(1, count_transfers(config) + 1)]


def _influences(config: Config, count_units: CountUnits) -> list[Wildcards]:
    return _transfers(config, count_units) if config["validation"]["study_influence"] else []


def permutations_per_job(config: Config) -> int:
    total = config["validation"]["permutations"]
    return max(FEWEST_PERMUTATIONS_PER_JOB, -(-total // MOST_PERMUTATION_JOBS))


def _permutation_batches(config: Config, count_units: CountUnits) -> list[Wildcards]:
    total, size = config["validation"]["permutations"], permutations_per_job(config)
    return [(start + 1, min(start + size, total)) for start in range(0, total, size)]


def _origins(config: Config, count_units: CountUnits) -> list[Wildcards]:
    """Return a job for each origin of the forecasts, and one more for their final models."""
    count = config["forecast"]["origins"] + 1 if config["forecast"]["horizons"] else 0
    return [(number,) for number in range(1, count + 1)]


# Each stage comes after those that it reads. Its name is that of its files in the work folder.
STAGES = {
    "matrices": Stage("prepare_matrices"),
    "final": Stage("fit_final", ("methods",), after=("matrices",)),
    "stability": Stage("fit_subsamples", ("methods", "subsamples"), after=("final",)),
    "folds": Stage("fit_fold", ("methods", "folds"), jobs=_folds),
    "optimistic": Stage(
        "fit_optimistic",
        ("methods", "folds", "repeats"),
        after=("final",),
        jobs=_only_if(lambda config: config["validation"]["optimistic"]),
    ),
    "permutations": Stage(
        "fit_permutations", ("methods", "folds", "repeats"), jobs=_permutation_batches
    ),
    "transfer": Stage(
        "fit_transfer", ("methods", "transfer_folds", "own_samples", "same_units"), jobs=_transfers
    ),
    "influence": Stage("fit_influence", ("methods", "transfer_folds"), jobs=_influences),
    "same_units": Stage(
        "fit_same_units",
        ("methods", "same_units"),
        jobs=_only_if(lambda config: config["same_units"]),
    ),
    "forecast": Stage("fit_forecast", ("methods", "forecast"), jobs=_origins),
    "associations": Stage(
        "test_taxa",
        ("also_test",),
        after=("intake",),
        jobs=_only_if(lambda config: config["associations"]),
    ),
    "overview": Stage("describe_studies", after=("intake",)),
}
STAGES_BY_RULE = {stage.rule: stage for stage in STAGES.values()}
