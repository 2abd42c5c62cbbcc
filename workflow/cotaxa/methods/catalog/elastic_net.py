"""Each study and response alone, with the penalty and the ℓ1 share both tuned."""

from cotaxa.methods import Learner, Method

L1_SHARES = (1.0, 0.9, 0.5, 0.2, 0.1, 0.05, 0.01)  # glmnet's alpha, scikit-learn's l1_ratio


def learner(kind: str) -> Learner:
    from cotaxa.methods.families import Separate
    from cotaxa.methods.grid import Grid
    from cotaxa.methods.penalised import Penalised

    grid = Grid.crossing(taus=[(1 - share) / share for share in L1_SHARES])
    return Penalised(Separate, grid, per_study=True, per_response=True)


METHOD = Method.linear(
    learner,
    "fits an elastic net ({zou}) to each study and response alone, tuning both the penalty and "
    "the mixing parameter",
)
