"""The joint model in which responses with correlated errors borrow from each other."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.constants import COVARIANCE_FRACTIONS, VARIANT_RATIOS
    from cotaxa.methods.covariance import Weighted
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(Weighted, Grid.crossing(COVARIANCE_FRACTIONS, VARIANT_RATIOS))


METHOD = Method.linear(
    learner,
    "is the joint model with its loss weighted by the inverse covariance of the errors, estimated "
    "from each training set with shrinkage ({schafer})",
    is_joint=True,
    kinds=("numeric",),
)
