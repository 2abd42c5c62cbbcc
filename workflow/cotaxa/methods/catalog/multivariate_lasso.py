"""The paper's mlasso, as we read it: each study alone, with one λ for all its responses."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import Separate
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(Separate, Grid.crossing(), per_study=True)


METHOD = Method.linear(
    learner,
    "fits a lasso ({tibshirani}) to each study alone, with one penalty for all responses",
    is_from_paper=True,
)
