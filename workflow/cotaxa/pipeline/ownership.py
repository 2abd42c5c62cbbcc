"""Keeps the output folder sound: one run at a time, no damaged file, and no other file replaced."""

import errno
import fcntl
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from zipfile import ZipFile

from cotaxa.errors import InputError, examples
from cotaxa.files.output import Layout
from cotaxa.files.writing import DAMAGE, cannot_write, write_json


def _ledger(output: Path, part: str) -> Path:
    return output / f".cotaxa-{part}.json"


def _owned(output: Path, part: str) -> set[Path]:
    try:
        names = [Path(name) for name in json.loads(_ledger(output, part).read_bytes())]
    except (OSError, ValueError, TypeError):
        return set()
    return {output / name for name in names if not name.is_absolute() and ".." not in name.parts}


def refuse_foreign_files(output: Path, part: str, planned: Iterable[Path]) -> None:
    owned = _owned(output, part)
    foreign = [
        path for path in planned if path not in owned and (path.exists() or path.is_symlink())
    ]
    if foreign:
        names = examples(path.relative_to(output) for path in foreign)
        raise InputError(
            f"{output}: this folder holds {names}, which cotaxa did not write and would replace. "
            "Move them, or set `output` to another folder."
        )


def start_afresh(output: Path, part: str, planned: Iterable[Path]) -> None:
    """Remove our earlier results, so that none outlives its settings, and claim the new ones."""
    for path in _owned(output, part):
        if path.is_file():
            path.unlink()
    write_json(_ledger(output, part), [path.relative_to(output).as_posix() for path in planned])


@cache
def lock(work: Path) -> None:
    """Held until this process ends, however it ends. Snakemake's own is for one directory."""
    try:
        work.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(work / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise cannot_write(work / "lock", error) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # Some file systems have no locks.
            raise InputError(
                f"{work.parent}: another run is writing to this folder. Wait for it to end, or set "
                "`output` to another folder."
            ) from None


def discard_damaged(layout: Layout) -> list[Path]:
    """Remove the intermediate files that cannot be read whole, so that they are made again."""
    files = (path for path in layout.work.rglob("[!.]*") if path.suffix in (".npz", ".json"))
    damaged = [path for path in files if not _is_whole(path)]
    for path in damaged:
        with suppress(OSError):
            path.unlink()
    return damaged


def _is_whole(path: Path) -> bool:
    try:
        if path.suffix == ".json":
            return bool(json.loads(path.read_bytes()))
        with ZipFile(path) as archive:
            return archive.testzip() is None and archive.namelist()[-1:] == ["label.npy"]
    except DAMAGE:
        return False


def remove_partial_files(work: Path, results: Iterable[Path]) -> None:
    """Those of jobs that were stopped while they wrote."""
    for folder in {work, *work.glob("*/"), *(path.parent for path in results)}:
        for path in folder.glob(".*.[0-9]*.partial"):
            path.unlink(missing_ok=True)
