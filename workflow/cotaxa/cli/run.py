"""`cotaxa run`: the workflow, from an installed package, in any directory."""

import argparse
import gc
import os
import threading
from importlib.util import find_spec
from pathlib import Path

from cotaxa.config import load_config
from cotaxa.errors import InputError
from cotaxa.files.bundled import PROFILES, SNAKEFILE
from cotaxa.pipeline.config_source import announce

_SETS_CORES = ("-j", "--jobs", "-e", "--executor")
# Snakemake spares a cluster's queue with one timer per job started, which wakes it once a timespan.
_RARE_TIMERS = "--max-jobs-per-timespan=100000/1m"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="a YAML file")
    parser.add_argument("-c", "--cores", help="how many cores to use (default: all)")
    parser.add_argument(
        "--profile",
        action="append",
        default=[],
        help="`slurm` for the bundled profile, or any Snakemake profile of your own",
    )
    parser.epilog = "Targets and any other flags, such as --dry-run, go to Snakemake."


def run(arguments: argparse.Namespace) -> int:
    words = snakemake_arguments(arguments)
    # Alone, the config is checked before Snakemake says anything. Other flags may complete it.
    if not any(flag.startswith(("--config", "-C")) for flag in arguments.snakemake_flags):
        load_config(arguments.config, needs_studies=False)
    announce(arguments.config)
    gc.set_threshold(100_000)  # Importing Snakemake makes many objects, and next to no garbage.
    from snakemake.cli import main

    try:
        return int(main(words))
    finally:
        # Python would wait for those timers.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


def snakemake_arguments(arguments: argparse.Namespace) -> list[str]:
    flags = arguments.snakemake_flags
    has_profile = arguments.profile or "SNAKEMAKE_PROFILE" in os.environ
    is_elsewhere = has_profile or any(flag.startswith(_SETS_CORES) for flag in flags)
    cores = arguments.cores or (None if is_elsewhere else "all")
    return [
        f"--snakefile={SNAKEFILE}",
        *([f"--cores={cores}"] if cores else []),
        *([_RARE_TIMERS] if not is_elsewhere else []),
        *(f"--profile={_profile(name)}" for name in arguments.profile),
        *flags,
    ]


def _profile(name: str) -> str:
    """Resolve `slurm` to the bundled profile, unless the user has a profile of that name."""
    home = Path(os.environ.get("XDG_CONFIG_HOME") or "~/.config").expanduser()
    places = (Path(), home / "snakemake", Path("/etc/xdg/snakemake"))
    if name != "slurm" or any(any((place / name).glob("*.yaml")) for place in places):
        return name
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "--profile slurm: Snakemake's Slurm plugin is not installed. Add it with "
            "`pip install snakemake-executor-plugin-slurm`."
        )
    return str(PROFILES / name)
