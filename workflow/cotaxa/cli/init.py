"""`cotaxa init`: a commented config and the examples, ready to run."""

import argparse
import os
import shlex
from pathlib import Path

from cotaxa.errors import InputError, examples
from cotaxa.files.bundled import EXAMPLE_CONFIG, EXAMPLE_DATA, FORECAST_EXAMPLE
from cotaxa.files.writing import whole_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a new or existing folder")


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder
    config = EXAMPLE_CONFIG.read_bytes().replace(b"../resources/example/", b"example/")
    files = (file for example in (EXAMPLE_DATA, FORECAST_EXAMPLE) for file in example.glob("*.*"))
    contents = {folder / file.parent.name / file.name: file.read_bytes() for file in files}
    contents[folder / "config.yaml"] = config
    if taken := [path.relative_to(folder) for path in sorted(contents) if os.path.lexists(path)]:
        raise InputError(f"{folder}: this folder already holds {examples(taken)}. Choose another.")
    for path, content in contents.items():
        with whole_file(path) as partial:
            partial.write_bytes(content)
    print(f"Wrote {folder / 'config.yaml'} and the simulated examples. To run the first:")
    print(f"  cd -- {shlex.quote(str(folder))} && cotaxa run config.yaml --cores 2")
    return 0
