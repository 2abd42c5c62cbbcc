"""`cotaxa check`: read and match everything, and say what a run would use."""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cotaxa.arrays import Floats
from cotaxa.associations.clades import TaxonSet, clades_of
from cotaxa.config import Config, load_config, reading_settings
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.data.times import time_text
from cotaxa.errors import InputError, examples, is_misspelling
from cotaxa.forecast.origins import check_horizons
from cotaxa.intake import Intake, load_studies
from cotaxa.intake.plausibility import rank_warnings, unit_warnings
from cotaxa.pipeline.plan import Plan
from cotaxa.prepare.recipe import Recipe
from cotaxa.taxa.lookup import group_by_rank
from cotaxa.taxa.ranks import split_lineage
from cotaxa.validate.design import check_design, design_warnings
from cotaxa.validate.procedure import Procedure, Settings

MANY_STUDIES = 10  # leaving each out in turn then takes about half of a run
_MOST_LABELS = 8
_MOST_RESPONSES = 12  # that get a line of their own in a study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="a YAML file")


def run(arguments: argparse.Namespace) -> int:
    config, source = load_config(arguments.config), str(arguments.config)
    problems = []
    try:
        Plan(config).check_output(source)
    except InputError as problem:
        problems.append(problem)
    try:
        intake = load_studies(reading_settings(config))
        procedure = Procedure(intake.dataset, Settings.of(config))
        check_design(procedure, source)
        check_horizons(intake.dataset, config["forecast"]["horizons"], source)
    except InputError as problem:
        problems.append(problem)
    if problems:
        raise InputError.of_all(problems)

    recipe, _ = procedure.preparer.learn(procedure.preparer.all_rows())
    print(intake.level_reason)
    for index in range(len(intake.dataset.studies)):
        print("", *_describe_study(intake, recipe, index), sep="\n")
    settings = procedure.settings
    repeats = f", repeated {settings.repeats} times" if settings.repeats > 1 else ""
    print(f"\n{procedure.outer_folds(0).count} folds{repeats}: {', '.join(settings.methods)}")
    for line in _describe_questions(config, intake):
        print(line)
    for note in (*intake.notes, *_time_savers(config)):
        print(f"note: {note}")
    unlike_units = unit_warnings(intake.dataset, config["same_units"])
    empty_ranks = rank_warnings(intake.dataset, config["taxa"]["also_test"])
    for warning in (*intake.warnings, *unlike_units, *empty_ranks, *design_warnings(procedure)):
        print(f"warning: {warning}")
    print("No problem stops a run.")
    return 0


def _describe_questions(config: Config, intake: Intake) -> Iterator[str]:
    """Say what the run will do besides validating each response."""
    dataset = intake.dataset
    for response, classes in dataset.levels.items():
        yield f"{response}: probabilities for {examples(classes, 10)}, and a score for each pair"
    if horizons := config["forecast"]["horizons"]:
        unit = "days" if dataset.studies[0].has_dates else f"of {config['validation']['time']!r}"
        ahead = ", ".join(f"{horizon:g}" for horizon in horizons)
        yield f"forecasts: {ahead} {unit} ahead, fitted {config['forecast']['origins']} times"
    if not config["associations"]:
        return
    if ranks := [rank for rank in config["taxa"]["also_test"] if group_by_rank(dataset.taxa, rank)]:
        yield f"evidence also by {', '.join(ranks)}"
    for guild in clades_of(dataset, ()):
        yield _describe_guild(guild, dataset)


def _describe_guild(guild: TaxonSet, dataset: Dataset) -> str:
    found, missing = len(guild.names_found), guild.names_missing
    text = f"guild {guild.label}: {found} of its {found + len(missing)} names found"
    text += f"; not found: {examples(missing)}" * bool(missing)
    lineages = {taxon.lineage or taxon.label for taxon in dataset.taxa}
    known = sorted({part.name for lineage in lineages for part in split_lineage(lineage)})
    meant = [name for word in missing[:5] for name in known if is_misspelling(word, name)]
    return text + f". Did you mean {examples(meant)}?" * bool(meant)


def _time_savers(config: Config) -> Iterator[str]:
    count = len(config["studies"])
    if count > MANY_STUDIES and config["validation"]["transfer_folds"] is None:
        yield (
            f"Leaving each of {count} studies out in turn takes much of the run's time. Set "
            "`validation.transfer_folds` to 5 to leave them out in five sets."
        )


def _extent(values: Floats) -> str:
    known = values[np.isfinite(values)]
    return f"{len(known)} values, {known.min():.4g} to {known.max():.4g}" if len(known) else "none"


def _classes(counts: dict[str, dict[str, int]]) -> str:
    """Describe the number of samples by class and label."""

    def labels(by_label: dict[str, int]) -> str:
        if len(by_label) == 1 or len(by_label) > _MOST_LABELS:
            return examples(by_label)
        return ", ".join(f"{count} {examples([label])}" for label, count in by_label.items())

    return ", ".join(
        f"{sum(by_label.values())} {name.replace('left_out', 'left out')} ({labels(by_label)})"
        for name, by_label in counts.items()
        if by_label
    )


def _describe_responses(intake: Intake, study: StudyData) -> Iterator[str]:
    settings, counts = intake.column_settings[study.name], intake.classes.get(study.name, {})
    position = {name: at for at, name in enumerate(intake.dataset.responses)}
    for response in settings.responses[:_MOST_RESPONSES]:
        contrasts = settings.contrasts(response)
        at = position[next(iter(contrasts), response)]
        order = [*settings.levels.get(response, ("positive", "negative")), "left_out"]
        by_class: dict[str, dict[str, int]] = {name: {} for name in order}
        for name in filter(counts.__contains__, contrasts):
            negative, positive = contrasts[name]
            by_class |= {positive: counts[name]["positive"], negative: counts[name]["negative"]}
            by_class["left_out"] = counts[name]["left_out"]
        held = _classes(by_class) or _extent(study.responses[:, at])
        transform, column = settings.response_transform[response], settings.header(response)
        source = f" (column {column!r})" * (column not in (None, response))
        yield f"{f'{transform} of ' * (transform != 'none')}{response}{source}: {held}"
        if study.series and len(times := study.series[at].times):
            first, last = (time_text(time, study.has_dates) for time in times[[0, -1]])
            yield f"  to forecast from: {len(times)} dated values, {first} to {last}"
    if others := settings.responses[_MOST_RESPONSES:]:
        found = sum(settings.header(response) is not None for response in others)
        yield f"{len(others)} more responses, of which it has {found}"
    for days in dict.fromkeys(log["window"] for log in settings.measurements):
        before = ", and for covariates only up to it" * bool(settings.is_forecast)
        window = f"{days:g}" + " days" * study.has_dates
        yield f"log: entries within {window} of a sample's time are averaged{before}"


def _describe_study(intake: Intake, recipe: Recipe, index: int) -> list[str]:
    study, chosen = intake.dataset.studies[index], recipe.studies[index]
    rows = (row for row in intake.samples if row.study == study.name)
    dropped = [row for row in rows if row.belongs and not row.used]
    lines = [study.name, f"  samples: {len(study.samples)} used, {len(dropped)} dropped"]
    for cause, count in Counter(row.cause for row in dropped).most_common():
        names = examples((row.sample for row in dropped if row.cause == cause), most=3)
        lines.append(f"    {count}, {cause}: {names}")
    lines += [f"  {line}" for line in _describe_responses(intake, study)]
    for name in dict.fromkeys(term.name for term in study.covariate_columns):
        columns = [at for at, term in enumerate(study.covariate_columns) if term.name == name]
        levels = [level for at in columns if (level := study.covariate_columns[at].level)]
        held = f"categories {examples(levels)}" if levels else _extent(study.covariates[:, columns])
        lines.append(f"  covariate {name}: {held}")
    excluded = sum(row.study == study.name for row in intake.excluded_taxa)
    common = [intake.dataset.taxa[taxon] for taxon in chosen.taxa[chosen.is_common]]
    unnamed = sum(taxon.label.startswith("unclassified") for taxon in common)
    bins = f" ({unnamed} of them unnamed bins)" if unnamed and intake.level != "feature" else ""
    lines.append(
        f"  {intake.dataset.features}: {len(common)} common{bins}, "
        f"{len(chosen.specific)} specific, {len(study.taxa) - len(chosen.kept) + excluded} dropped"
    )
    return lines
