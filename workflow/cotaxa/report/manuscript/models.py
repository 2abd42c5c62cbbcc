"""The sentences on how the models were fitted and validated."""

from collections.abc import Iterator

from cotaxa import methods
from cotaxa.report.analysis import MIN_FREQUENCY, MIN_SIGN_CONSISTENCY, Analysis
from cotaxa.report.references import CITE
from cotaxa.report.wording import listed, percent, quoted

_JOINT_MODEL = (
    "The joint model (the preprint version of {kawano}) fits all studies at once, with a group "
    "lasso penalty ({yuan}) on each common taxon's coefficients over the studies and a lasso "
    "penalty ({tibshirani}) on the specific taxa."
)


def fitting(analysis: Analysis) -> Iterator[str]:
    declared = {name: methods.get(name) for name in analysis.methods}
    if any(method.is_joint for method in declared.values()):
        yield _JOINT_MODEL.format_map(CITE)
    for name, method in declared.items():
        role = "baseline" if name in methods.BASELINES else "method"
        yield f"The {role} “{name}” {method.sentence.format_map(CITE)}."
    if analysis.linear_methods and analysis.class_responses:
        yield "Linear models of binary responses were logistic, with an intercept for each study."
    if analysis.levels:
        yield (
            "With three or more classes, each pair was fitted as a binary response, and the pairs' "
            "log odds were combined into probabilities that sum to one."
        )
    yield from _convergence(analysis)
    if analysis.lead not in methods.BASELINES and len(analysis.config["methods"]) > 1:
        yield f"“{analysis.lead}” was fixed in advance as the main method."


def _convergence(analysis: Analysis) -> Iterator[str]:
    """A duality gap certifies an optimum, and a test of stationarity does not."""
    provenance = analysis.provenance
    tolerance = f"{provenance['tolerance']:g}".replace("e-0", "e-")
    for is_certified, end in ((True, "a relative duality gap"), (False, "a stationarity measure")):
        names = [n for n in analysis.linear_methods if methods.get(n).is_certified == is_certified]
        if names:
            missed = any(provenance["fits"].get(name, {}).get("missed") for name in names)
            which = f"{'Not all' if missed else 'All'} fits of {quoted(names)}"
            yield f"{which} reached {end} of {tolerance}."


def _folds(count: int | str) -> str:
    return "leave-one-out" if count == "loo" else f"{count}-fold"


def resampled_unit(analysis: Analysis) -> str:
    validation = analysis.validation
    if validation["group"]:
        return f"“{validation['group']}” groups"
    return "blocks of time points" if validation["time"] else "samples"


def validation(analysis: Analysis) -> Iterator[str]:
    settings, unit = analysis.validation, resampled_unit(analysis)
    has_classes = bool(analysis.class_responses)
    repeated = f", repeated {settings['repeats']} times" if settings["repeats"] > 1 else ""
    held_out = f", holding out whole {unit}" if settings["time"] or settings["group"] else ""
    stratified = ", stratified by class" if has_classes and not analysis.is_time_series else ""
    yield (
        f"Prediction was assessed by nested {_folds(settings['folds'])} cross-validation{repeated}"
        f"{stratified}{held_out} (seed {analysis.config['seed']}). The taxon filter and all "
        "scaling were learned from training samples alone."
    )
    if analysis.is_time_series:
        yield "Later blocks of time were in training too, so these scores are not forecasts."
    yield from _dependence(analysis)
    if analysis.linear_methods:
        rule = (
            ", by the one-standard-error rule" if settings["rule"] == "one-standard-error" else ""
        )
        loss = listed([kind.words.tuned_on for kind in analysis.responses_by_kind], word="or")
        inner = _folds(settings["inner_folds"])
        yield f"Penalties were tuned on {loss} in an inner {inner} loop{rule}."
    if analysis.numeric_responses:
        yield "R² is 1 − SSE/SST over a study's pooled out-of-fold predictions."
    if has_classes:
        yield (
            "The area under the ROC curve (AUC) was computed within each study, from out-of-fold "
            "predictions, comparing samples of the same fold wherever the folds allowed."
        )
    widened = (
        f", widened for the AUC where an analytic interval ({CITE['newcombe']}) was wider"
        * has_classes
    )
    yield (
        "The 95% intervals of scores and of paired differences are expanded percentile bootstrap "
        f"intervals ({CITE['hesterberg']}) from resampling {unit} without refitting{widened}."
    )
    yield (
        "Predictions counted as a signal only if they beat guessing, allowing for folds that train "
        "each other and with the false discovery rate over responses held at 5%. They also had to "
        "add to a rival without taxa, fitted on the same folds: a ridge regression on splines and "
        "categories of the covariates, time, season and read depth, as far as these were known."
    )
    if len(analysis.studies) > 1:
        yield f"Each response's scores were pooled with random effects ({CITE['dersimonian']})."
    yield from _permutations(analysis)
    if settings["subsamples"] and analysis.short_list:
        yield (
            f"A taxon was called stable if “{analysis.short_list}” selected it in the final fit "
            f"and, at the same tuning, in at least {percent(MIN_FREQUENCY)} of "
            f"{settings['subsamples']:,} subsamples of half of the {unit}, with one sign in at "
            f"least {percent(MIN_SIGN_CONSISTENCY)} of those."
        )
    yield from _transfer(analysis)


def _dependence(analysis: Analysis) -> Iterator[str]:
    column = analysis.validation["group"] or analysis.validation["time"]
    studies = analysis.config["studies"]
    lacking = [name for name in studies if studies[name]["columns"].get(column, "") is None]
    if lacking:
        yield f"In {listed(lacking)}, with no {column} recorded, single samples were the units."
    for linked in analysis.validation["linked"]:
        yield f"The studies {listed(linked)} were treated as sharing their subjects and calendar."
    if "copies" in set(analysis.warnings["kind"]):
        yield "Samples that appeared to share a specimen or a subject were held out together."


def _permutations(analysis: Analysis) -> Iterator[str]:
    if count := analysis.validation["permutations"]:
        moved = "the responses"
        if analysis.config["covariates"]:
            moved = f"the residuals of the covariates-only fit ({CITE['freedman']})"
        how = "cyclic shifts" if analysis.is_time_series else "permutations"
        yield (
            f"P-values come from repeating the whole procedure on {count:,} {how} of {moved} "
            "within studies, and were adjusted over studies and responses by the largest "
            "standardised statistic."
        )


def _transfer(analysis: Analysis) -> Iterator[str]:
    if analysis.transfer_summary.empty:
        return
    sets, sizes = analysis.validation["transfer_folds"], analysis.validation["own_samples"]
    left_out = f"the studies in {sets} sets" if sets else "each study in turn"
    has_links = "one experiment" in set(analysis.warnings["kind"])
    linked = ", together with any linked to it" * (has_links and not analysis.has_weak_transfer)
    yield (
        f"Transfer was assessed by leaving out {left_out}{linked}, and tuning and fitting on the "
        "rest. The study left out was standardised by its own taxa, and scored about its own mean."
    )
    yield "Intervals of means over these studies were widened by √2, as they train each other."
    if analysis.has_weak_transfer:
        yield "This is a weak test, as the studies share their subjects or their calendar."
    if added := [str(count) for count in sizes if count]:
        yield f"We repeated this with {listed(added)} of that study's samples added to training."
    if names := analysis.config["same_units"]:
        yield (
            f"We also predicted {listed(names)} in the original units, by a fit to the remaining "
            "studies as one, with nothing centred within a study."
        )
