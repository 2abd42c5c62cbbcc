"""What each rule's jobs depend on: a part of the config, and a part of our source.

It goes into a file named by its hash, which is an input of those jobs. So a change reruns exactly
the jobs that can see it, with or without Snakemake's own records.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from cotaxa import methods, stages
from cotaxa.pipeline.stamps import digest, method_digest, source_digest
from cotaxa.stages import Config

_READING = ("responses", "studies", "covariates", "missing_values", "classes")
_MATCHING = ("level", "exclude", "min_reads", "mapping", "merge_suffixes")
_DEPENDENCE = ("group", "time", "linked", "separate")
_TUNING = ("scale_responses", "seed", "inner_folds", "rule", "algorithm")

READING_SOURCE = ("*.py", "kinds", "read", "taxa", "intake", "pipeline/store.py")
FITTING_SOURCE = ("prepare", "solver", "methods", "validate")
_WRITING_SOURCE = ("results", "model", "stages", "pipeline/gathering.py")


def job_settings(config: Config, keys: Iterable[str]) -> dict[str, Any]:
    """These keys, wherever in the config they are, and those that every fit shares."""
    flat = {**config, **config["taxa"], **config["validation"], **config["solver"]}
    flat["methods"] = methods.to_run(config)
    filtering = (key for key in config["taxa"] if key not in _MATCHING)
    return _pick(flat, (*filtering, *_TUNING, *keys))


def reading_settings(config: Config) -> dict[str, Any]:
    """All that reading and matching the inputs may see of the config."""
    return _pick(config, _READING) | {
        "taxa": _pick(config["taxa"], (*_MATCHING, "transform")),
        "validation": _pick(config["validation"], _DEPENDENCE),
    }


def analysis_settings(config: Config, files: Mapping[str, str | None]) -> dict[str, Any]:
    """Each holds the hash of what it builds on, so a change reaches all that follow."""
    reading = source_digest(*READING_SOURCE, "pipeline/reading.py")
    inputs = reading_settings(config) | {"files": files, "source": reading}

    def of_stages(*names: str) -> dict[str, Any]:
        own = [stages.get(name) for name in names]
        settings = job_settings(config, (key for stage in own for key in stage.settings))
        if "methods" in settings:
            settings["methods"] = sorted(settings["methods"])
            settings["method_sources"] = {name: method_digest(name) for name in settings["methods"]}
        source = [*(f"stages/{name}.py" for name in names), *(p for s in own for p in s.source)]
        return settings | {
            "inputs": digest(inputs),
            "source": source_digest(*FITTING_SOURCE, "pipeline/fitting.py", *source),
        }

    fits = {
        name: of_stages(name, *(earlier for earlier in stage.after if earlier != "intake"))
        for name, stage in stages.every().items()
    }
    design = of_stages(*(name for name, stage in stages.every().items() if stage.count))
    results = {"config": config, "fits": digest(fits), "source": source_digest(*_WRITING_SOURCE)}
    report = {"config": config, "results": digest(results), "source": source_digest("report")}
    return {"inputs": inputs, "design": design, **fits, "results": results, "report": report}


def other_settings(config: Config) -> dict[str, Any]:
    """Of the solver and the simulation, which read no study."""
    simulation = config["simulation"]
    source = source_digest(*FITTING_SOURCE, "*.py", "kinds", "simulate")
    scenarios = {
        **_pick(simulation, ("repeats", "methods")),
        "seed": config["seed"],
        "source": [source, *map(method_digest, simulation["methods"])],
    }
    return {
        "solver": {"source": source_digest("solver")},
        "scenarios": scenarios,
        "simulation": scenarios | simulation | {"output": config["output"]},
    }


def _pick(section: Config, keys: Iterable[str]) -> dict[str, Any]:
    return {key: section[key] for key in keys}
