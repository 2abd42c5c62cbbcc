"""The job that reads and matches the inputs."""

import logging
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotaxa.config import input_files, with_paths
from cotaxa.intake import load_studies
from cotaxa.pipeline import paths, store
from cotaxa.pipeline.checksums import checksum

logger = logging.getLogger(__name__)


def read_inputs(arguments: Namespace, settings: dict[str, Any]) -> None:
    # The rule's files are those of the config, unless `use rule` has put others in their place.
    configured = filter(paths.is_plain, sorted(map(Path, input_files(settings))))
    replaced = dict(zip(configured, arguments.files, strict=True))
    settings = with_paths(settings, lambda path: str(replaced.get(Path(path), path)))
    intake = load_studies(settings)
    checksums = {path: checksum(Path(path)) for path in sorted(input_files(settings))}
    store.save(arguments.intake, intake, label=checksums)
    store.save(arguments.dataset, replace(intake.dataset, taxa=()))
    for note in (intake.level_reason, *intake.notes):
        logger.info("%s", note)
    for warning in intake.warnings:
        logger.warning("%s", warning)
