"""How well each method predicts: scores, intervals, p-values and the predictions behind them."""

from itertools import permutations

import numpy as np
import pandas as pd

from cotaxa.arrays import Floats
from cotaxa.kinds import KINDS, by_kind
from cotaxa.methods import BASELINES
from cotaxa.results.outcomes import Outcomes
from cotaxa.validate.intervals import bootstrap_draws, informative_draws, interval, units_of_samples
from cotaxa.validate.nested import folds_of_samples, pool, study_slices
from cotaxa.validate.permutations import p_values, smallest_p, statistic
from cotaxa.validate.scores import Squares, mean_of_known, scores_of_kinds

REFERENCE = "lasso"
_ENDS = ("", "_low", "_high")
_P_VALUES = ("p_value", "p_adjusted", "p_smallest")


Scores = dict[str, dict[str, Floats]]  # by method and column: draws × studies × responses


def performance_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_bootstrapped_tables)[0]


def comparisons_table(outcomes: Outcomes) -> pd.DataFrame:
    return outcomes.once(_bootstrapped_tables)[1]


def r2_by_method_table(outcomes: Outcomes) -> pd.DataFrame:
    return _side_by_side(outcomes.table("performance"))


def _bootstrapped_tables(outcomes: Outcomes) -> tuple[pd.DataFrame, pd.DataFrame]:
    draws, units = bootstrap_draws(outcomes.procedure)
    found, drawn = _scores(outcomes), _scores(outcomes, draws)
    comparisons = _comparisons(outcomes, found, drawn, units.max(axis=1).min())
    is_informative = informative_draws(outcomes.procedure, draws)
    for scores in drawn.values():
        for values in scores.values():
            values[~is_informative] = np.nan
    return _performance(outcomes, found, drawn, units), comparisons


def _scores(outcomes: Outcomes, draws: list[Floats] | None = None) -> Scores:
    dataset, pooled, whole = outcomes.dataset, outcomes.pooled, outcomes.squares
    squares = whole if draws is None else Squares.of(dataset, pooled, draws)
    paired = {method: squares.r2_in_variance_of(whole, method) for method in pooled}
    scores = scores_of_kinds(dataset, pooled, draws, folds_of_samples(dataset, outcomes.folds))
    for method, own in scores.items():
        own["r2"], own["r2_paired"] = squares.r2(method), paired[method]
        own["r2_minus_lasso"] = paired[method] - paired.get(REFERENCE, np.nan)
        for name in pooled.keys() & BASELINES:
            own[f"r2_vs_{name}"] = squares.r2_against(method, name)
        for score, other in _contrasts(outcomes):
            if other in scores:
                own[f"{score}_minus_{other}"] = own[score] - scores[other][score]
    return scores


def _contrasts(outcomes: Outcomes) -> list[tuple[str, str]]:
    """Each leading score but R², with each method from which its difference is given."""
    others = [REFERENCE, *(name for name in BASELINES[1:] if name in outcomes.methods)]
    leading = (kind.words.score for kind, _ in by_kind(outcomes.dataset.kinds))
    return [(score, other) for score in leading if score != "r2" for other in others]


def _performance(outcomes: Outcomes, found: Scores, drawn: Scores, units: Floats) -> pd.DataFrame:
    dataset, squares, order = outcomes.dataset, outcomes.squares, _columns(outcomes)
    counts, optimistic = squares.n()[0], _optimistic(outcomes)
    sample_units = units_of_samples(outcomes.procedure)
    rows = []
    for method in outcomes.methods:
        columns = {name: values[0] for name, values in found[method].items()}
        columns["rmse"] = squares.rmse(method)[0]
        columns |= _significance(outcomes, method) | optimistic.get(method, {})
        resampled = {name: own for name, own in drawn[method].items() if f"{name}_low" in order}
        for m, (study, part) in enumerate(zip(dataset.studies, study_slices(dataset), strict=True)):
            for k in outcomes.measured(m):
                kind, row = KINDS[dataset.kinds[k]], {n: own[m, k] for n, own in columns.items()}
                for name, values in resampled.items():
                    bounds = interval(values[:, m, k], units[m, k])
                    row[f"{name}_low"], row[f"{name}_high"] = map(float, bounds)
                is_scored = np.isfinite(outcomes.pooled[method][:, part, k]).any(axis=0)
                scored, lead = study.responses[is_scored, k], kind.words.score
                least = kind.least_interval(row[lead], scored, sample_units[m][is_scored])
                if least is not None:
                    row[f"{lead}_low"] = np.minimum(row[f"{lead}_low"], least[0])
                    row[f"{lead}_high"] = np.maximum(row[f"{lead}_high"], least[1])
                place = {"method": method, "study": study.name, "response": dataset.responses[k]}
                rows.append(
                    place | {"n": counts[m, k], "kind": kind.name} | kind.counts(scored) | row
                )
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
        *(f"{one}_minus_{other}{end}" for one, other in _contrasts(outcomes) for end in _ENDS),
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


def _comparisons(outcomes: Outcomes, found: Scores, drawn: Scores, units: float) -> pd.DataFrame:
    """Each pair of methods, on each kind's leading score averaged over studies and responses."""
    pairs = list(permutations(outcomes.methods, 2))
    leading = {kind.words.score: own for kind, own in by_kind(outcomes.dataset.kinds)}
    table = pd.DataFrame(pairs, columns=["method", "reference"])
    for score, responses in ({"r2": np.arange(len(outcomes.dataset.kinds))} | leading).items():
        source, prefix = ("r2_paired", "") if score == "r2" else (score, f"{score}_")
        whole, resampled = (
            {name: mean_of_known(own[source][..., responses], (1, 2)) for name, own in by.items()}
            for by in (found, drawn)
        )
        bounds = [interval(resampled[one] - resampled[other], units) for one, other in pairs]
        table[score] = [whole[one][0] for one, _ in pairs]
        table[f"reference_{score}"] = [whole[other][0] for _, other in pairs]
        table[f"{prefix}difference"] = table[score] - table[f"reference_{score}"]
        table[f"{prefix}difference_low"] = [float(low) for low, _ in bounds]
        table[f"{prefix}difference_high"] = [float(high) for _, high in bounds]
    return table


def _side_by_side(performance: pd.DataFrame) -> pd.DataFrame:
    """One column per method, as papers print it."""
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
        for kind, own in by_kind(dataset.kinds):
            means = outcomes.pooled["mean"][..., own]
            for name, values in kind.prediction_columns(predicted[..., own], means).items():
                among_all = np.full_like(predicted, np.nan)
                among_all[..., own] = values
                columns[name] = among_all[repeat, row, response]
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
