"""Finds a config's input paths, and refuses those that are missing or would not stay text."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from cotaxa.errors import InputError

_PATTERN = re.compile(r"[{}<>\x00-\x1f]")  # wildcards and path variables
_SHELL = re.compile(r"""['"`$\\]""")  # executors write paths into scripts with too little quoting


def is_input(path: Path) -> bool:
    """Accept a file or a folder of reports. A pipe or a device could not be read twice."""
    return path.is_file() or path.is_dir()


def is_pattern(path: Path) -> bool:
    return bool(_PATTERN.search(str(path)))


def is_plain(path: Path) -> bool:
    """Tell whether Snakemake and its executors would leave this path as it is."""
    return not is_pattern(path) and not _SHELL.search(str(path))


def refuse_pattern(output: Path, source: str) -> None:
    if is_pattern(output):
        raise InputError(
            f"{source}, output: Snakemake reads braces and angle brackets in {str(output)!r} "
            "as patterns, and cannot take line breaks. Choose a folder without them."
        )


def refuse_on_cluster(paths: Iterable[Path]) -> None:
    for path in paths:
        if not is_plain(path):
            raise InputError(
                f"{path}: Snakemake writes this path into the cluster's job scripts, where quotes, "
                "braces, $ and \\ would not stay text. Rename it, or run without a cluster."
            )


def refuse_blocked_folders(files: Iterable[Path], source: str) -> None:
    for folder in sorted({file.parent for file in files}):
        nearest = next(path for path in [folder, *folder.parents] if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(
                f"{source}, output: {nearest} is a file, where results need a folder. Move it, or "
                "set `output` to another folder."
            )


def refuse_missing(files: Iterable[Path]) -> None:
    advice = "Check the spelling; paths are relative to the config file."
    problems = [
        InputError(f"{path}: {'this is not a file' if path.exists() else 'no such file'}. {advice}")
        for path in files
        if not is_input(path)
    ]
    if problems:
        raise InputError.of_all(problems)


def refuse_results_as_inputs(inputs: Iterable[Path], results: Iterable[Path]) -> None:
    replaced = {path.resolve() for path in results}
    for path in inputs:
        if path.resolve() in replaced:
            raise InputError(
                f"{path}: this input is also a result, so the run would replace it. Copy it to "
                "another folder, or change `output`."
            )
