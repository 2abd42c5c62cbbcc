import numpy as np
import pytest

from cotaxa.data.dataset import Covariate
from synthetic import every_study, make_dataset, make_procedure, out_of_fold

DAYS = np.arange(24.0)


def errors(name, response, folds=3, **fields):
    fields["responses"] = np.column_stack([response, -response])
    dataset = every_study(make_dataset((24,)), lambda _: fields)
    predicted = out_of_fold(make_procedure(dataset, (name,), folds=folds, inner_folds=folds))
    return predicted[name][0, :, 0] - response


def test_mean_is_the_training_mean():
    expected = np.repeat([15.5, 11.5, 7.5], 8) - DAYS
    np.testing.assert_allclose(errors("mean", DAYS, times=DAYS), expected)


def test_covariates_are_least_squares():
    age = np.sin(DAYS)
    fields = {"covariate_columns": (Covariate("age"),), "covariates": age[:, None]}
    assert np.abs(errors("covariates", 3 + 2 * age, **fields)).max() == pytest.approx(0, abs=1e-10)


def test_time_extends_a_trend_and_interpolates_a_wave():
    assert np.abs(errors("time", 2 * DAYS, times=DAYS)).max() == pytest.approx(0, abs=1e-9)
    assert np.abs(errors("time", np.sin(DAYS / 3), "loo", times=DAYS))[1:-1].max() < 0.06
