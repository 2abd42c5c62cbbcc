"""The calendar alone: a straight trend or the nearest dates, whichever the inner folds prefer."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.baselines import Time

    return Time()


METHOD = Method(
    learner,
    "predicts from the sampling time alone, by a linear trend or by interpolation",
)
