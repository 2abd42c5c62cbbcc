"""Scores in a study never seen and in known studies, and the coverage of predict's intervals.

Training studies are cut to a few random samples, anew for each seed. A left-out study is scored
on all its samples. The rows go to a file for benchmarks.transfer.table.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.public_data import load
from cotaxa.arrays import Floats, Ints
from cotaxa.files.tsv import write_rows
from cotaxa.kinds import KINDS, NUMERIC
from cotaxa.prepare.recipe import Rows
from cotaxa.results.prediction_errors import across_studies, margin
from cotaxa.validate.left_out import TrainingStudies
from cotaxa.validate.nested import fit_fold, outer_places, pool, study_slices
from cotaxa.validate.own_samples import with_own_samples
from cotaxa.validate.procedure import Procedure, Settings
from cotaxa.validate.same_units import predict_in_units
from cotaxa.validate.scores import Squares, scores_of_kinds
from cotaxa.validate.transfer_scores import on_own_scale, transfer_scores
from cotaxa.validate.units import rows_apart_from

COLLECTIONS = ("crc-16s", "ibd", "infant-age", "gut-metabolites", "bmi-16s")
SAME_UNITS = ("infant-age", "bmi-16s")
METHODS = ("ensemble", "pooled-lasso", "pooled-forest", "consensus")
OWN_SAMPLES = 20
Measured = tuple[str, str, float]  # what, of which method, and one study and response's value


def some(rows: Rows, samples: int, seed: int) -> list[Ints]:
    rng = np.random.default_rng(seed)
    return [np.sort(rng.permutation(study_rows)[:samples]) for study_rows in rows]


def in_new_studies(procedure: Procedure, samples: int, same_units: bool) -> Iterator[Measured]:
    dataset, kind = procedure.dataset, KINDS[procedure.dataset.kinds[0]]
    errors: dict[str, list[Floats]] = {}
    for m, study in enumerate(dataset.studies):
        rows = some(rows_apart_from(dataset, [m]), samples, procedure.settings.seed)
        others, observed = TrainingStudies(procedure, rows), study.responses

        def scores(shifts: Floats, observed: Floats = observed) -> Iterator[float]:
            once = np.ones((1, len(observed)))
            for k, values in enumerate(observed.T):
                yield transfer_scores(kind, values, shifts[..., k], once)[kind.words.score][0]

        for method in METHODS:
            new = others.predict_new(method, m)
            yield from (("new", method, value) for value in scores(new.in_batch[None]))
        new = others.predict_new("ensemble", m)
        added = with_own_samples(procedure, ["ensemble"], rows, m, OWN_SAMPLES)[0]["ensemble"]
        without = np.where(np.isnan(added), np.nan, new.in_batch)
        without -= np.nansum(without, 1, keepdims=True) / np.isfinite(without).sum(
            1, keepdims=True
        ).clip(1)
        for after, before in zip(scores(added), scores(without), strict=True):
            yield "own samples", "ensemble", after - before
        yield from (("alone", "ensemble", value) for value in scores(new.alone[None]))
        if kind is NUMERIC:
            for way, shifts in new._asdict().items():
                errors.setdefault(way, []).append(_in_deviations(observed, shifts))
        if same_units:
            (predicted,), _ = predict_in_units(procedure, dataset.responses, rows, [m])["ensemble"]
            errors.setdefault("same_units", []).append(observed - predicted)
            yield "error in units", "ensemble", np.nanmean(np.abs(observed - predicted))
            mean = np.nanmean(
                np.vstack([s.responses[r] for s, r in zip(dataset.studies, rows, strict=True)])
            )
            yield "error in units", "mean", np.nanmean(np.abs(observed - mean))
    for way, by_study in errors.items():
        yield from _coverage_of_each(way, by_study)


def _in_deviations(observed: Floats, shifts: Floats) -> Floats:
    scaled = [on_own_scale(NUMERIC, *pair) for pair in zip(observed.T, shifts.T, strict=True)]
    predicted, _, spreads = zip(*scaled, strict=True)
    return (observed - np.transpose(predicted)) / spreads


def _coverage_of_each(way: str, errors: list[Floats]) -> Iterator[Measured]:
    """Each study is held to the margin that the other studies' errors give."""
    for m, study_errors in enumerate(errors):
        for k, column in enumerate(study_errors.T):
            others = [other[:, k] for other in errors[:m] + errors[m + 1 :]]
            size = (across_studies if way == "same_units" else margin)(others)
            yield f"coverage {way}", "ensemble", _within(column, size)


def _within(errors: Floats, size: float) -> float:
    return float(np.mean(np.abs(errors[np.isfinite(errors)]) <= size))


def in_known_studies(whole: Procedure, samples: int) -> Iterator[Measured]:
    """Nested scores on four fifths of the samples at most. The last fifth tests the intervals."""
    rows, tested = whole.outer_folds(0).split(0)
    rows = some(rows, samples, whole.settings.seed)
    dataset, kind = whole.dataset.with_rows(rows), KINDS[whole.dataset.kinds[0]]
    procedure = Procedure(
        dataset, replace(whole.settings, methods=("ensemble", "consensus", "mean"))
    )
    pooled = pool(dataset, [fit_fold(procedure, *place) for place in outer_places(procedure)])
    squares, of_kind = Squares.of(dataset, pooled), scores_of_kinds(dataset, pooled, None)
    for method in ("ensemble", "consensus"):
        scores = of_kind[method].get(kind.words.score, squares.r2(method))
        yield from (("known", method, value) for value in scores.ravel())
    if kind is NUMERIC:
        final = TrainingStudies(whole, rows)
        final.fit("ensemble")
        for m, part in enumerate(study_slices(dataset)):
            nested = pooled["ensemble"][0, part] - dataset.studies[m].responses
            shifts = final.predict_known("ensemble", m, tested[m])
            errors = final.recipe.studies[m].original_scale(shifts)
            errors -= whole.dataset.studies[m].responses[tested[m]]
            for known, new in zip(nested.T, errors.T, strict=True):
                yield "coverage known", "ensemble", _within(new, margin([known]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the public collections")
    parser.add_argument("output", type=Path)
    parser.add_argument("--collections", nargs="+", default=COLLECTIONS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--samples", type=int, default=120, help="of each training study, at most")
    given, rows = parser.parse_args(), []
    loaded = {name: load(given.data, name) for name in given.collections}
    for seed in range(1, given.seeds + 1):
        for name, (config, dataset) in loaded.items():
            metric = KINDS[dataset.kinds[0]].words.score_name
            procedure = Procedure(
                dataset, replace(Settings.of(config), seed=seed, methods=METHODS[:1])
            )
            with threadpool_limits(1):
                found = [
                    *in_new_studies(procedure, given.samples, name in SAME_UNITS),
                    *in_known_studies(procedure, given.samples),
                ]
            rows += [(name, metric, seed, what, method, float(v)) for what, method, v in found]
            write_rows(
                given.output, ["collection", "metric", "seed", "what", "method", "value"], rows
            )


if __name__ == "__main__":
    main()
