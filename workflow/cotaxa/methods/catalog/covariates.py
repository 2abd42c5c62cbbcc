"""A regression on the covariates alone: what is known without the taxa."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.baselines import Covariates

    return Covariates()


METHOD = Method(
    learner,
    "is a regression on the covariates alone",
)
