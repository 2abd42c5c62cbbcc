"""A random forest on all studies as one table: a baseline for a study never seen."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.pooled.forest import learn
    from cotaxa.methods.pooled.learner import PooledLearner

    return PooledLearner(learn)


METHOD = Method(
    learner,
    "is one random forest ({breiman}) on all studies as one table, on the proportions of nearly "
    "all taxa, with the response centred within studies",
    saved_as="pooled",
    reads_profiles=True,
)
