"""How well each method predicts: scores, intervals, p-values and the predictions behind them."""

from itertools import permutations

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS, by_kind
from cotaxa.methods import BASELINES
from cotaxa.results.outcomes import Outcomes
from cotaxa.results.trials import bootstrap, unjudged_scores
from cotaxa.validate.intervals import estimate
from cotaxa.validate.nested import folds_of_samples, pool, study_slices
from cotaxa.validate.permutations import p_values, smallest_p, statistic
from cotaxa.validate.scores import Squares, mean_of_known, scores_of_kinds

REFERENCE = "lasso"
_ENDS = ("", "_low", "_high")
_P_VALUES = ("p_value", "p_adjusted", "p_smallest")


Scores = dict[str, dict[str, Floats]]  # by method and column: resampled × studies × responses


def performance_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_bootstrapped_tables)[0]


def comparisons_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_bootstrapped_tables)[1]


def r2_by_method_table(outcomes: Outcomes) -> pd.DataFrame:
    return _side_by_side(outcomes.table("performance"))


def _bootstrapped_tables(outcomes: Outcomes) -> tuple[pd.DataFrame, pd.DataFrame]:
    scores = _resampled_scores(outcomes)
    comparisons = _comparisons(outcomes, scores)
    is_uninformative = ~outcomes.once(bootstrap).is_informative
    for by_column in scores.values():
        for values in by_column.values():
            values[is_uninformative] = np.nan
    return _performance(outcomes, scores), comparisons


def _resampled_scores(outcomes: Outcomes) -> Scores:
    dataset, pooled, weights = outcomes.dataset, outcomes.pooled, outcomes.once(bootstrap).weights
    squares = Squares.of(dataset, pooled, weights)
    paired = {method: squares.r2_in_variance_of(outcomes.squares, method) for method in pooled}
    scores = scores_of_kinds(dataset, pooled, weights, folds_of_samples(dataset, outcomes.folds))
    for method, columns in scores.items():
        columns["r2"], columns["r2_paired"] = squares.r2(method), paired[method]
        columns["r2_minus_lasso"] = paired[method] - paired.get(REFERENCE, np.nan)
        for name in pooled.keys() & BASELINES:
            columns[f"r2_vs_{name}"] = squares.r2_against(method, name)
        for score, other in _contrasts(outcomes):
            if other in scores:
                columns[f"{score}_minus_{other}"] = columns[score] - scores[other][score]
    return scores


def _contrasts(outcomes: Outcomes) -> list[tuple[str, str]]:
    """Pair each leading score but R² with each method from which its difference is given."""
    others = [REFERENCE, *(name for name in BASELINES[1:] if name in outcomes.methods)]
    leading = (kind.words.score for kind, _ in by_kind(outcomes.dataset.kinds))
    return [(score, other) for score in leading if score != "r2" for other in others]


def _performance(outcomes: Outcomes, scores: Scores) -> pd.DataFrame:
    dataset, squares, order = outcomes.dataset, outcomes.squares, _columns(outcomes)
    counts, optimistic, draws = squares.n()[0], _optimistic(outcomes), outcomes.once(bootstrap)
    rows = []
    for method in outcomes.methods:
        columns = {name: values[0] for name, values in scores[method].items()}
        columns["rmse"] = squares.rmse(method)[0]
        columns |= _significance(outcomes, method) | optimistic.get(method, {})
        with_interval = [name for name in scores[method] if f"{name}_low" in order]
        for m, (study, part) in enumerate(zip(dataset.studies, study_slices(dataset), strict=True)):
            for k in outcomes.measured(m):
                kind = KINDS[dataset.kinds[k]]
                is_predicted = np.isfinite(outcomes.pooled[method][:, part, k]).sum(axis=0) > 0
                row = {name: values[m, k] for name, values in columns.items()}
                for name in with_interval:
                    scored = is_predicted if name == kind.words.score else None
                    found = draws.estimate(scores[method][name][:, m, k], m, k, scored)
                    row[f"{name}_low"], row[f"{name}_high"] = found.low, found.high
                row |= {"method": method, "study": study.name, "response": dataset.responses[k]}
                row |= {"n": counts[m, k], "kind": kind.name}
                rows.append(row | kind.counts(study.responses[is_predicted, k]))
    return pd.DataFrame(rows).reindex(columns=order)


def _columns(outcomes: Outcomes) -> list[str]:
    others = [name for name in BASELINES[1:] if name in outcomes.methods]
    added = [name for kind, _ in by_kind(outcomes.dataset.kinds) for name in kind.columns]
    return [
        *("method", "study", "response", "n", "r2", "r2_vs_mean", "rmse"),
        *("r2_low", "r2_high", "r2_vs_mean_low", "r2_vs_mean_high"),
        *("r2_minus_lasso", "r2_minus_lasso_low", "r2_minus_lasso_high", *_P_VALUES),
        *(f"r2_vs_{name}{end}" for name in others for end in _ENDS),
        *(["r2_optimistic"] if outcomes.optimistic else []),
        *(["kind", *added] if added else []),
        *(f"{score}_minus_{other}{end}" for score, other in _contrasts(outcomes) for end in _ENDS),
    ]


def _significance(outcomes: Outcomes, method: str) -> dict[str, Floats]:
    if not outcomes.nulls or method in BASELINES:
        return {}
    null = np.concatenate([batch.statistics[method] for batch in outcomes.nulls])
    observed = statistic(outcomes.squares, method)[0]
    return dict(p_values(observed, null, smallest_p(outcomes.dataset, len(null))))


def _optimistic(outcomes: Outcomes) -> dict[str, dict[str, Floats]]:
    if not (outcomes.optimistic and outcomes.models):
        return {}
    squares = Squares.of(outcomes.dataset, pool(outcomes.dataset, outcomes.optimistic))
    return {method: {"r2_optimistic": squares.r2(method)[0]} for method in outcomes.models}


def _comparisons(outcomes: Outcomes, scores: Scores) -> pd.DataFrame:
    """Compare each pair of methods on each kind's leading score, averaged where it is judged."""
    pairs, units = list(permutations(outcomes.methods, 2)), outcomes.once(bootstrap).units
    is_judged = units > 0
    for place in outcomes.once(unjudged_scores):
        is_judged[place] = False
    units_by_study = (units * is_judged).max(axis=1)
    fewest_units = min(units_by_study[units_by_study > 0], default=0)
    leading = {kind.words.score: at for kind, at in by_kind(outcomes.dataset.kinds)}
    table = pd.DataFrame(pairs, columns=["method", "reference"])
    for score, responses in ({"r2": np.arange(units.shape[1])} | leading).items():
        source, prefix = ("r2_paired", "") if score == "r2" else (score, f"{score}_")
        is_included = is_judged & np.isin(np.arange(units.shape[1]), responses)
        means = {name: mean_of_known(scores[name][source][:, is_included], 1) for name in scores}
        table[score] = [means[method][0] for method, _ in pairs]
        table[f"reference_{score}"] = [means[reference][0] for _, reference in pairs]
        found = [estimate(means[method] - means[other], fewest_units) for method, other in pairs]
        table[[f"{prefix}difference{end}" for end in _ENDS]] = np.reshape(found, (-1, 3))
    return table


def _side_by_side(performance: pd.DataFrame) -> pd.DataFrame:
    """Give each method a column, as papers print it."""
    parts = [
        performance.pivot_table(column, ["study", "response"], "method", sort=False)
        .reindex(pd.MultiIndex.from_frame(performance[["study", "response"]].drop_duplicates()))
        .reindex(columns=performance["method"].unique())
        .reset_index()
        .assign(validation=label)
        for label, column in [("nested", "r2"), ("optimistic", "r2_optimistic")]
        if column in performance
    ]
    columns = ["validation", "study", "response", *performance["method"].unique()]
    return pd.concat(parts, ignore_index=True)[columns].rename_axis(columns=None)


def predictions_table(outcomes: Outcomes) -> pd.DataFrame:
    dataset = outcomes.dataset
    observed = np.vstack([study.responses for study in dataset.studies])
    names = np.array([(s.name, sample) for s in dataset.studies for sample in s.samples], object)
    folds = folds_of_samples(dataset, outcomes.folds)
    parts = []
    for method in outcomes.methods:
        predicted = outcomes.pooled[method]
        repeat, row, response = np.nonzero(np.isfinite(predicted + observed))
        columns = {
            "method": method,
            "repeat": repeat + 1,
            "fold": folds[repeat, row] + 1,
            "study": names[row, 0],
            "sample": names[row, 1],
            "response": np.array(dataset.responses, object)[response],
            "observed": observed[row, response],
            "predicted": predicted[repeat, row, response],
        }
        for kind, of_kind in by_kind(dataset.kinds):
            means = outcomes.pooled["mean"][..., of_kind]
            for name, values in kind.prediction_columns(predicted[..., of_kind], means).items():
                among_all = np.full_like(predicted, np.nan)
                among_all[..., of_kind] = values
                columns[name] = among_all[repeat, row, response]
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
