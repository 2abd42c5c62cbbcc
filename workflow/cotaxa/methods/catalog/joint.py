"""The paper's model (MR): all studies together, with one (λ, γ) for all responses."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import Joint
    from cotaxa.methods.grid import RATIOS, Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(Joint, Grid.crossing(ratios=RATIOS))


METHOD = Method.linear(
    learner,
    "is the joint model with one pair of penalties for all responses",
    is_joint=True,
    is_from_paper=True,
)
