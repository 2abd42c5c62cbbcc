"""The sentences on which samples and taxa went in."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from cotaxa.data.declared import declared_transform
from cotaxa.report.analysis import Analysis
from cotaxa.report.references import CITE
from cotaxa.report.wording import counted, listed, percent, quoted

MOST_NAMED = 10  # No more responses than this are named.
_ZEROS = "Zeros were replaced by half the smallest positive proportion, and proportions were"
_TRANSFORMS = {
    "clr": f"{_ZEROS} transformed to centred log-ratios ({CITE['aitchison']}) and standardised",
    "log": f"{_ZEROS} log-transformed and standardised",
    "relative": "Abundances were taken as proportions and standardised",
    "none": "Abundances were taken as given and standardised",
}
_LOGARITHMS = {"log": "the logarithm of", "log1p": "the logarithm of one plus"}
# A test holds these figures to those in methods/pooled/columns.py, which is slow to import.
WIDE_FILTER = (
    "up to 3,000 taxa that were present in at least 3 samples, and in 2% of all samples or 20% of "
    "one study's"
)


def samples(analysis: Analysis) -> Iterator[str]:
    config, sizes = analysis.config, [_size(analysis, study) for study in analysis.studies]
    responses = list(analysis.overall("predicts")["response"])
    yield (
        f"We modelled {listed(responses, MOST_NAMED)} from taxon abundances in "
        f"{counted(len(sizes), 'study', 'studies')}, {listed(sizes)}, with cotaxa "
        f"{analysis.provenance['versions']['cotaxa']}, a Snakemake workflow ({CITE['snakemake']})."
    )
    if analysis.scores(analysis.lead).groupby("study")["n"].nunique().max() > 1:
        yield "Where n is a range, it depends on the response."
    if isinstance(config["responses"], dict):
        least = counted(config["responses"]["min_studies"], "study", "studies")
        yield f"The responses were all those that the tables of at least {least} held."
    yield from _by_study(analysis, _logs)
    yield from _by_study(analysis, _selection)
    yield from _by_study(analysis, _exclusion)
    if reads := config["taxa"]["min_reads"]:
        yield f"In tables of counts, a sample needed at least {reads:,} reads."
    yield from _by_study(analysis, _required_columns)
    yield "Samples without a value of a response were left out for that response."
    yield from _classes(analysis)
    for transform in _LOGARITHMS:
        yield from _by_study(analysis, partial(_logarithms, transform))
    yield from _by_study(analysis, _detection)
    if analysis.numeric_responses:
        scaled = "standardised within each study" if config["scale_responses"] else "not scaled"
        yield f"Numeric responses were {scaled}."


def _size(analysis: Analysis, study: str) -> str:
    """Name a study with the number of samples scored, which can differ between responses."""
    scores = analysis.scores(analysis.lead)
    counts = scores.loc[scores["study"] == study, "n"]
    size = f"{counts.max():,}"
    if counts.min() < counts.max():
        size = f"{counts.min():,} to {size}"
    return f"{study} (n\u00a0=\u00a0{size})"


def _by_study(analysis: Analysis, clause: Callable[[Analysis, str], str]) -> Iterator[str]:
    """Make a sentence of each distinct clause, and name its studies unless it is true of all."""
    studies: dict[str, list[str]] = {}
    for study in analysis.studies:
        if text := clause(analysis, study):
            studies.setdefault(text, []).append(study)
    for text, names in studies.items():
        if names == analysis.studies:
            yield f"{text[0].upper()}{text[1:]}."
        else:
            yield f"In the {'studies' if names[1:] else 'study'} {quoted(names)}, {text}."


def _logs(analysis: Analysis, study: str) -> str:
    if not (logs := analysis.config["studies"][study]["measurements"]):
        return ""
    if not (windows := sorted({log["window"] for log in logs} - {0})):
        return "a log was joined to the samples of the same time"
    width = listed([f"{window:g}" for window in windows], word="or")
    earlier = " (for covariates, only up to that time)" * bool(
        analysis.config["forecast"]["horizons"]
    )
    return f"a log was averaged within {width} {analysis.time_unit} of each sample{earlier}"


def _detection(analysis: Analysis, study: str) -> str:
    settings = (
        analysis.config["studies"][study]["response_transform"],
        analysis.config["response_transform"],
    )
    if all(declared_transform(name, *settings) != "log-lod" for name in analysis.titles):
        return ""
    return (
        "values below detection were first set to half of the limit, which was the smallest "
        "detected value unless one was stated"
    )


def _selection(analysis: Analysis, study: str) -> str:
    where = analysis.config["studies"][study]["where"]
    conditions = [f"whose {column} was {quoted(values, 'or')}" for column, values in where.items()]
    return f"we used only the samples {listed(conditions)}" if where else ""


def _exclusion(analysis: Analysis, study: str) -> str:
    names = analysis.config["studies"][study]["exclude_samples"]
    return f"we excluded {counted(len(names), 'sample')} by name" if names else ""


def _required_columns(analysis: Analysis, study: str) -> str:
    """A column that the config sets to null for a study is not required there."""
    validation, columns = analysis.validation, analysis.config["studies"][study]["columns"]
    names = [*analysis.config["covariates"], validation["group"], validation["time"]]
    required = [name for name in names if columns.get(name, name)]
    return f"a sample needed a value of {listed(required)}" if required else ""


def _logarithms(transform: str, analysis: Analysis, study: str) -> str:
    names = [name for name in analysis.responses if analysis.transform(name, study) == transform]
    which = (
        "every response" if names[2:] and names == analysis.responses else listed(names, MOST_NAMED)
    )
    return f"we modelled and scored {_LOGARITHMS[transform]} {which}" if names else ""


def _classes(analysis: Analysis) -> Iterator[str]:
    for response in analysis.class_responses[:MOST_NAMED]:
        positive, negative = (
            f"{quoted(sorted(labels), 'or')} (n\u00a0=\u00a0{sum(labels.values()):,})"
            for labels in (analysis.labels(response, side) for side in ("positive", "negative"))
        )
        text = f"For {response}, we compared {positive} with {negative}"
        if left_out := analysis.labels(response, "left_out"):
            count = counted(sum(left_out.values()), "sample")
            text += f", and left out {count} labelled {quoted(sorted(left_out), 'or')}"
        yield f"{text}."


def taxa(analysis: Analysis) -> Iterator[str]:
    settings = analysis.config["taxa"]
    if not analysis.has_functions:
        yield f"Taxa were analysed at {analysis.named_rank} level."
    yield from _by_study(analysis, _given_as_logarithms)
    if settings["exclude"]:
        yield f"Lineages matching {listed(settings['exclude'], word='or')} were removed."
    if unfiltered := analysis.unfiltered_methods:
        limits = _limits(settings["wide_filter"], [settings["wide_filter"]["min_prevalence"]])
        further = f" These also had to be, in some study, {limits}." if limits else ""
        yield f"For {quoted(unfiltered)}, we kept {WIDE_FILTER}.{further}"
    if filtered := [name for name in analysis.methods_with_taxa if name not in unfiltered]:
        yield from _filter(analysis, f"For {quoted(filtered)}, each" if unfiltered else "Each")
    if covariates := analysis.config["covariates"]:
        yield f"Covariates ({listed(covariates)}) entered the linear models unpenalised."


def _given_as_logarithms(analysis: Analysis, study: str) -> str:
    if analysis.config["studies"][study]["values"] not in ("log", "clr"):
        return ""
    undone = "" if analysis.config["taxa"]["transform"] == "none" else ", which we undid"
    return f"abundances came as logarithms{undone}"


def _filter(analysis: Analysis, opening: str) -> Iterator[str]:
    settings, resolved = analysis.config["taxa"], analysis.provenance["filter"]
    limits = _limits(settings, list(resolved["min_prevalence"].values()))
    yield f"{opening} study kept the taxa that were {limits or 'present in it'}."
    if len(analysis.studies) > 1:
        needed, kept = resolved["min_studies"], analysis.kept_taxa
        which = "all" if needed == len(analysis.studies) else f"at least {needed} of the"
        common = kept.loc[kept["role"] == "common", "taxon"].nunique()
        yield (
            f"Taxa kept in {which} studies were treated as common ({common:,} in the final fit), "
            "and the others as specific to a study."
        )
    yield f"{_TRANSFORMS[settings['transform']]} within each study."


def _limits(settings: Mapping[str, Any], prevalences: list[float]) -> str:
    """Word a filter's thresholds. `prevalences` has each study's, which `auto` lets differ."""
    parts = []
    if any(prevalences):
        low, high = (percent(bound(prevalences), 3) for bound in (min, max))
        share = high if low == high else f"{low} to {high} (the more, the smaller the study)"
        parts.append(f"present in at least {share} of its samples")
    if abundance := settings["min_abundance"]:
        parts.append(f"at a mean proportion of at least {percent(abundance)}")
    if most := settings["max_taxa"]:
        parts.append(f"among its {most:,} most abundant")
    return listed(parts)
