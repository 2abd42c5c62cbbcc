"""The part of the config that each rule's jobs are given.

It is a param of the rule, so Snakemake reruns exactly the jobs that can see a change.
"""

from collections.abc import Iterable
from typing import Any

from cotaxa import methods
from cotaxa.config import reading_settings
from cotaxa.pipeline.stages import STAGES_BY_RULE, Config

_FILTER = ("min_prevalence", "min_abundance", "max_taxa", "min_studies", "transform", "wide_filter")
_TUNING = ("scale_responses", "seed", "inner_folds", "rule", "algorithm")


def rule_settings(config: Config, rule: str) -> dict[str, Any]:
    match rule:
        case "read_inputs":
            return reading_settings(dict(config))
        case "check_design":
            return job_settings(config, ("folds", "forecast"))
        case "simulate_scenario":
            shared = {"seed": config["seed"], **config["solver"]}
            return _pick(config["simulation"], ("repeats", "methods")) | shared
        case "gather_simulation":
            return {"output": config["output"]}
        case "write_settings":
            return dict(config)
    return job_settings(config, STAGES_BY_RULE[rule].settings)


def job_settings(config: Config, keys: Iterable[str]) -> dict[str, Any]:
    """Return these keys, from whichever section holds them, and those that every fit shares."""
    flat = {**config, **config["taxa"], **config["validation"], **config["solver"]}
    flat["methods"] = sorted(methods.to_run(config))  # Another order is no reason to fit again.
    return _pick(flat, (*_FILTER, *_TUNING, *keys))


def _pick(section: Config, keys: Iterable[str]) -> dict[str, Any]:
    return {key: section[key] for key in keys}
