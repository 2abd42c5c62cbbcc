"""The training mean: what a method must beat to have learned anything."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.baselines import Mean

    return Mean()


METHOD = Method(
    learner,
    "predicts the training mean",
)
