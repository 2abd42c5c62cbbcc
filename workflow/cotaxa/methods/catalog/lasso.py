"""Each study alone, with one λ per study and response."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import Separate
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(Separate, Grid.crossing(), per_study=True, per_response=True)


METHOD = Method.linear(
    learner,
    "fits a lasso ({tibshirani}) to each study and response alone",
    is_from_paper=True,
)
