"""The paper's mglasso: each study alone, selecting a taxon for all responses or none."""

from cotaxa.methods import Learner, Method


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import AcrossResponses
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    return Penalised(AcrossResponses, Grid.crossing(), per_study=True)


METHOD = Method.linear(
    learner,
    "fits each study alone, with a group lasso penalty ({yuan}) on each taxon's coefficients "
    "over the responses",
    is_from_paper=True,
)
