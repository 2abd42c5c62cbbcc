"""Fit without one study, or one set of them, and predict it with every method that travels."""

from __future__ import annotations

from cotaxa.stages import Config, Cost, Count, Job, Place, Size, Stage


def number_of_sets(config: Config) -> int:
    studies = len(config["studies"])
    return int(min(studies, config["validation"]["transfer_folds"] or studies)) * (studies > 1)


def places(config: Config, count: Count) -> list[Place]:
    return [(place,) for place in range(1, number_of_sets(config) + 1)]


def cost(config: Config, size: Size) -> Cost:
    studies = -(-len(config["studies"]) // max(number_of_sets(config), 1))
    own = 3 * studies * len(config["validation"]["own_samples"])  # each is drawn three times
    return size.fold.repeated(1.5 + own + bool(config["same_units"]))


def run(job: Job) -> object:
    from cotaxa.validate.transfer import transfer_to

    settings = (job.settings[key] for key in ("transfer_folds", "own_samples", "same_units"))
    return transfer_to(job.procedure, job.place[0] - 1, *settings)


STAGE = Stage(
    "fit_transfer",
    run,
    settings=("methods", "transfer_folds", "own_samples", "same_units"),
    source=("methods/catalog/consensus.py",),
    by_method=True,
    wildcards=("study",),
    places=places,
    cost=cost,
    group="cotaxa_transfers",
)
