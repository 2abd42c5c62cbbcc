"""Refit the final models on subsamples, to see which taxa are stable."""

from __future__ import annotations

from cotaxa.stages import Job, Stage


def run(job: Job) -> object:
    from cotaxa.validate.stability import run_subsamples

    return run_subsamples(job.procedure, job.finals, job.settings["subsamples"])


STAGE = Stage(
    "fit_subsamples",
    run,
    settings=("methods", "subsamples"),
    after=("final",),
    by_method=True,
    cost=lambda config, size: size.fold.repeated(config["validation"]["subsamples"] / 10),
)
