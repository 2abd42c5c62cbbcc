"""Predict a left-out study again without each training study, to find one that harms."""

from __future__ import annotations

from cotaxa.stages import Config, Count, Job, Place, Stage, transfer


def places(config: Config, count: Count) -> list[Place]:
    return transfer.places(config, count) if config["validation"]["study_influence"] else []


def run(job: Job) -> object:
    from cotaxa.validate.influence import influence_on

    return influence_on(job.procedure, job.place[0] - 1, job.settings["transfer_folds"])


STAGE = Stage(
    "fit_influence",
    run,
    settings=("methods", "transfer_folds"),
    wildcards=("study",),
    places=places,
    cost=lambda config, size: size.fold.repeated(len(config["studies"])),
    group="cotaxa_transfers",
)
