"""Keeps the output folder sound: one run at a time, no damaged file, and no other file replaced."""

import errno
import fcntl
import io
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from zipfile import ZipFile

from cotaxa.errors import InputError, examples
from cotaxa.files.writing import DAMAGE, cannot_write, write_json, write_text
from cotaxa.pipeline.checksums import digest


def _ledger(output: Path, part: str) -> Path:
    """Return the file that lists the results of `part`, which is "analysis" or "simulation"."""
    return output / f".cotaxa-{part}.json"


def written_by_us(output: Path, part: str) -> set[Path]:
    try:
        names = [Path(name) for name in json.loads(_ledger(output, part).read_bytes())]
    except (OSError, ValueError, TypeError):
        return set()
    return {output / name for name in names if not name.is_absolute() and ".." not in name.parts}


def refuse_foreign_files(output: Path, part: str, planned: Iterable[Path]) -> None:
    ours = written_by_us(output, part)
    if foreign := [path for path in planned if path not in ours and os.path.lexists(path)]:
        names = examples(path.relative_to(output) for path in foreign)
        raise InputError(
            f"{output}: this folder holds {names}, which cotaxa did not write and would replace. "
            "Move them, or set `output` to another folder."
        )


def start_afresh(output: Path, part: str, planned: Iterable[Path]) -> None:
    """Remove our earlier results, so that none outlives its settings, and claim the new ones."""
    for path in written_by_us(output, part):
        if path.is_file():
            path.unlink()
    write_json(_ledger(output, part), [path.relative_to(output).as_posix() for path in planned])


@cache
def lock(work: Path) -> None:
    """Lock the folder until this process ends. Snakemake's lock is for one working directory."""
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


def intermediate_files(work: Path) -> list[Path]:
    return sorted(path for path in work.rglob("[!.]*") if path.suffix in (".npz", ".json"))


def is_damaged(path: Path) -> bool:
    """Tell whether an intermediate file was cut or altered."""
    try:
        content = path.read_bytes()
    except OSError:  # That may pass, and says nothing about the content.
        return False
    try:
        if path.suffix == ".json":
            return not json.loads(content)
        with ZipFile(io.BytesIO(content)) as archive:
            return archive.testzip() is not None or archive.namelist()[-1:] != ["label.npy"]
    except DAMAGE:
        return True


def _run_ids(work: Path) -> tuple[Path, Path]:
    return work / "last-run", Path(".snakemake", "cotaxa", f"last-run-{digest(str(work))}")


def is_known_to_snakemake(work: Path, unwatched: str) -> bool:
    """Tell whether Snakemake would notice every change since the last run into this folder.

    It would not if its records were deleted, or if that run came from another directory.
    `unwatched` is a hash of whatever its flags tell it to overlook, and must be as it was then.
    """
    with suppress(FileNotFoundError):
        in_work, in_records = (path.read_text("ascii", "replace") for path in _run_ids(work))
        return in_work == in_records and in_work.endswith(f" {unwatched}")
    return False


def mark_known_to_snakemake(work: Path, unwatched: str) -> None:
    run_id = f"{uuid.uuid4()} {unwatched}"
    for path in _run_ids(work):
        write_text(path, run_id)


def remove_partial_files(work: Path, results: Iterable[Path]) -> None:
    """Remove what jobs left behind when they were stopped while they wrote."""
    for folder in {work, *work.glob("*/"), *(path.parent for path in results)}:
        for path in folder.glob(".*.[0-9]*.partial"):
            path.unlink(missing_ok=True)
