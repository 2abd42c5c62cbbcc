"""A random forest for each study and response: a baseline that is scored but not saved."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.forest import Forest

    return Forest()


METHOD = Method(
    learner,
    "fits a random forest ({breiman}) to each study and response alone",
)
