"""Chooses the curves and levels by which covariates are allowed for.

A covariate that is fitted as a line but acts in a curve leaves a false association behind. Fitting
every curve would cost power, so one is added only if it helps to explain the response or the taxa.
This is Belloni, Chernozhukov and Hansen's double selection.
"""

import numpy as np
from scipy.special import betainc

from cotaxa.arrays import Floats
from cotaxa.associations.constants import CURVE_P, UNITS_PER_COLUMN
from cotaxa.associations.correlation import NEGLIGIBLE, project_out, span
from cotaxa.associations.pooling import q_values
from cotaxa.stats.basis import Basis


def choose_columns(covariates: Floats, response: Floats, taxa: Floats, units: int) -> Floats:
    """Return standardised columns: each covariate's line, and the further terms that are needed.

    `units` is the number of independent samples, which limits how many columns are affordable.
    """
    basis = Basis.learn(covariates)
    columns, is_chosen = basis.apply(covariates), basis.terms == 0
    candidates = [
        (basis.covariates == covariate) & (basis.terms == term)
        for covariate, term in sorted(set(zip(basis.covariates, basis.terms, strict=True)))
        if term
    ]
    while candidates:
        fitted = span(np.column_stack([np.ones(len(response)), columns[:, is_chosen]]))
        left = project_out(fitted, np.column_stack([response, taxa]))
        additions = (span(project_out(fitted, columns[:, term])) for term in candidates)
        p = [_p_value(added, left, fitted.shape[1], units) for added in additions]
        if min(p) >= CURVE_P:
            break
        is_chosen = is_chosen | candidates.pop(int(np.argmin(p)))
    return columns[:, is_chosen & columns.any(axis=0)]


def _p_value(added: Floats, left: Floats, fitted: int, units: int) -> float:
    """Test whether orthonormal columns explain what is left of the response or of any taxon."""
    terms = added.shape[1]
    if not terms or UNITS_PER_COLUMN * (fitted + terms) > units:
        return 1.0
    explained = ((added.T @ left) ** 2).sum(axis=0) / ((left**2).sum(axis=0) + NEGLIGIBLE)
    p = betainc((units - fitted - terms) / 2, terms / 2, (1 - explained).clip(0, 1))
    return float(min(p[0], q_values(p[1:]).min(initial=1.0)))
