"""What one job of each stage computes. Each function has the name of its rule.

Every job starts a Python of its own, so what only a few need is imported where it is used.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cotaxa.data.dataset import Dataset
from cotaxa.pipeline.progress import with_progress
from cotaxa.pipeline.stages import Wildcards
from cotaxa.validate import influence, nested, permutations, same_units, stability, transfer
from cotaxa.validate.procedure import Procedure, Settings, Stream

_CONFIG = "The config"  # its name in messages, which jobs are not told


class Job(NamedTuple):
    """All that one job may read."""

    dataset: Dataset  # without the names of the taxa, which are slow to load
    settings: Mapping[str, Any]
    wildcards: Wildcards
    earlier: Mapping[str, Any]  # the results that the stage names in `after`
    threads: int = 1

    @property
    def procedure(self) -> Procedure:
        return Procedure(self.dataset, Settings.of_keys(self.settings), self.threads)


def prepare_matrices(job: Job) -> object:
    return nested.prepare_final(job.procedure)


def fit_final(job: Job) -> object:
    return nested.fit_final(job.procedure, job.earlier["matrices"])


def fit_subsamples(job: Job) -> object:
    return stability.run_subsamples(job.procedure, job.earlier["final"], job.settings["subsamples"])


def fit_fold(job: Job) -> object:
    repeat, fold = job.wildcards
    procedure = job.procedure
    if (repeat, fold) == (1, 1):  # The rule check_design does not run again for other folds.
        from cotaxa.validate.design import check_design

        check_design(procedure, _CONFIG)
    return nested.fit_fold(procedure, repeat - 1, fold - 1)


def fit_optimistic(job: Job) -> object:
    return nested.fit_optimistic(job.procedure, job.earlier["final"])


def fit_permutations(job: Job) -> object:
    first, last = job.wildcards
    numbers = with_progress(range(first - 1, last), f"permutations {first} to {last}")
    return permutations.run_permutations(job.procedure, numbers)


def fit_transfer(job: Job) -> object:
    settings = (job.settings[key] for key in ("transfer_folds", "own_samples", "same_units"))
    return transfer.transfer_to(job.procedure, job.wildcards[0] - 1, *settings)


def fit_influence(job: Job) -> object:
    left_out = job.wildcards[0] - 1
    return influence.influence_on(job.procedure, left_out, job.settings["transfer_folds"])


def fit_same_units(job: Job) -> object:
    return same_units.fit_in_units(job.procedure, job.settings["same_units"])


def fit_forecast(job: Job) -> object:
    from cotaxa.forecast.origins import check_horizons, fit_origin

    horizons, count = (job.settings["forecast"][key] for key in ("horizons", "origins"))
    check_horizons(job.dataset, horizons, _CONFIG)  # as for the folds
    return fit_origin(job.procedure, horizons, count, job.wildcards[0] - 1)


def test_taxa(job: Job) -> object:
    from cotaxa.associations.evidence import weigh_evidence

    return weigh_evidence(job.earlier["intake"].dataset, job.settings["also_test"])


def describe_studies(job: Job) -> object:
    from cotaxa.overview.variation import overview

    return overview(job.earlier["intake"].dataset, job.procedure.settings.rng(Stream.OVERVIEW))
