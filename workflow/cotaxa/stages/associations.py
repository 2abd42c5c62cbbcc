"""Test each taxon alone, in every study."""

from __future__ import annotations

from cotaxa.stages import Config, Cost, Job, Size, Stage


def run(job: Job) -> object:
    from cotaxa.associations.evidence import weigh_evidence

    return weigh_evidence(job.procedure.dataset)


def cost(config: Config, size: Size) -> Cost:
    """It holds dense copies of every taxon in 5% of the samples, whatever the filter keeps."""
    seconds = size.dataset_mb * len(config["responses"])
    return Cost(size.fold.megabytes + 30 * size.dataset_mb, size.fold.seconds + seconds)


STAGE = Stage(
    "test_taxa",
    run,
    source=("associations",),
    places=lambda config, count: [()] if config["associations"] else [],
    cost=cost,
)
