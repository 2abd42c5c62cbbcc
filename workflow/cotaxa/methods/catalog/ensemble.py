"""Joint linear fits and pooled trees, averaged: the method to predict with."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.pooled.ensemble import learn
    from cotaxa.methods.pooled.learner import PooledLearner

    return PooledLearner(learn)


METHOD = Method(
    learner,
    "is a weighted mean of joint ridge regressions with shared and study-specific coefficients, "
    "and of a lasso and extremely randomised trees on all studies as one table, on the log "
    "proportions of nearly all taxa, with weights adjusted by inner cross-validation",
    saved_as="pooled",
    reads_profiles=True,
)
