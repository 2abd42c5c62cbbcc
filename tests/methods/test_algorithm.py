"""`solver: {algorithm: paper}` runs Algorithm 1 in every fit of the paper's five methods."""

from dataclasses import replace

import numpy as np
import pytest

from cotaxa import methods
from cotaxa.data.dataset import Covariate
from cotaxa.methods.grid import Grid
from cotaxa.solver import Problem
from cotaxa.validate.nested import fit_final, fit_fold, fit_optimistic, prepare_final
from cotaxa.validate.stability import run_subsamples
from synthetic import every_study, make_dataset, make_procedure

FIVE = [name for name in methods.names() if methods.get(name).is_from_paper]
AGES = np.random.default_rng(0).normal(size=(30, 1))
DATASET = every_study(
    make_dataset((30, 30)),
    lambda study: {"covariate_columns": (Covariate("age"),), "covariates": AGES},
)


@pytest.fixture
def solved(monkeypatch):
    """The steps of every path that is solved, on a short grid."""
    steps, solve, short = [], Problem.solve, Grid.crossing((0.5, 0.2))

    def recording(*arguments, **keys):
        path = solve(*arguments, **keys)
        steps.append(path.steps)
        return path

    monkeypatch.setattr(Problem, "solve", recording)
    monkeypatch.setattr(Grid, "crossing", lambda **_: short)
    return steps


def test_the_paper_has_five_methods():
    assert len(FIVE) == 5


@pytest.mark.parametrize("name", FIVE)
def test_every_fit_takes_admm_steps_and_reaches_the_same_optimum(name, solved):
    keys = {"inner_folds": 2, "folds": 2}
    paper = make_procedure(DATASET, (name,), algorithm="paper", **keys)
    fold, finals = fit_fold(paper, 0, 0), fit_final(paper)
    run_subsamples(paper, finals, 1)
    fit_optimistic(paper, finals)
    assert all(steps.keys() == {"paper"} and steps["paper"] > 0 for steps in solved)
    assert fold.certificates[name].paper_steps > 0
    assert not fold.certificates[name].missed

    fast = fit_fold(make_procedure(DATASET, (name,), **keys), 0, 0)
    assert not fast.certificates[name].paper_steps
    np.testing.assert_allclose(fold.predicted[name], fast.predicted[name], atol=5e-3)


def test_other_methods_keep_their_solver(solved):
    fold = fit_fold(
        make_procedure(DATASET, ("pooled-lasso", "elastic-net"), algorithm="paper"), 0, 0
    )
    assert all(found.fits and not found.paper_steps for found in fold.certificates.values())


def test_the_final_fit_uses_the_matrices_that_it_is_given(solved):
    procedure = make_procedure(DATASET)
    prepared = prepare_final(procedure)
    negated = replace(prepared, blocks=[replace(b, X=-b.X) for b in prepared.blocks])
    plain, given, turned = (
        fit_final(procedure, matrices)["joint"].linear().B[0]
        for matrices in (None, prepared, negated)
    )
    assert plain.any()
    np.testing.assert_array_equal(given, plain)
    np.testing.assert_allclose(turned, -plain, atol=1e-4)
