"""The joint model with a ridge term and a pull toward agreement, averaged over its best fits."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.consensus import BY_KIND

    return BY_KIND[kind]


METHOD = Method.linear(
    learner,
    "is the joint model with a ridge term ({zou}) and a pull toward agreement between studies, "
    "with and without coefficients shared between correlated numeric responses, "
    "averaged over grid points weighted by their inner cross-validation error",
    is_joint=True,
    is_dense=True,
)
