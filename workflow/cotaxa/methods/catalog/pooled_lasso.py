"""A lasso on all studies as one table: a baseline for a study never seen."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.pooled.lasso import learn
    from cotaxa.methods.pooled.learner import PooledLearner

    return PooledLearner(learn)


METHOD = Method(
    learner,
    "is one lasso ({tibshirani}) on all studies as one table, with an intercept for each study, "
    "on the log proportions of nearly all taxa, standardised within studies",
    saved_as="pooled",
    reads_profiles=True,
)
