"""The joint model in which a common taxon can be zero in some studies."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.adaptive import Adaptive
    from cotaxa.methods.constants import L1_SHARE, VARIANT_RATIOS
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    grid = Grid.crossing(ratios=VARIANT_RATIOS, l1_shares=(L1_SHARE,))
    return Penalised(Adaptive, grid, per_response=True)


METHOD = Method.linear(
    learner,
    "is the joint model with a further lasso penalty on each common taxon's coefficient in each "
    "study, so that it can be zero in some studies (the sparse group lasso; {simon}), with each "
    "taxon's penalty weighted by a first fit to the training set ({zou_adaptive})",
    is_joint=True,
)
