"""The paper's UR: the joint model, with one (λ, γ) per response."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import Joint
    from cotaxa.methods.grid import RATIOS, Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(Joint, Grid.crossing(ratios=RATIOS), per_response=True)


METHOD = Method.linear(
    learner,
    "is the joint model with a pair of penalties for each response",
    is_joint=True,
    is_from_paper=True,
)
