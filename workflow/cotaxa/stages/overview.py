"""Ordinate the samples, and measure how much of their variation lies between studies."""

from __future__ import annotations

from cotaxa.stages import Cost, Job, Stage


def run(job: Job) -> object:
    from cotaxa.overview.variation import overview
    from cotaxa.validate.procedure import Stream

    return overview(job.earlier["intake"].dataset, job.procedure.settings.rng(Stream.OVERVIEW))


STAGE = Stage(
    "describe_studies",
    run,
    source=("overview",),
    after=("intake",),
    cost=lambda config, size: Cost(3 * size.dataset_mb, 30),
)
