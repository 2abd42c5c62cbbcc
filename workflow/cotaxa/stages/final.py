"""Prepare, tune and fit with nothing held out: the final models."""

from __future__ import annotations

from cotaxa.stages import Job, Stage


def run(job: Job) -> object:
    from cotaxa.validate.nested import fit_final

    return fit_final(job.procedure)


STAGE = Stage(
    "fit_final",
    run,
    settings=("methods",),
    by_method=True,
)
