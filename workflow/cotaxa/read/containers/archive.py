"""This module opens zip archives: a QIIME 2 artifact, or a single file that somebody zipped."""

import re
import zipfile

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.excel import Workbook, is_workbook
from cotaxa.read.containers.r_file import RFile, is_r_file
from cotaxa.read.containers.source import Source, list_members, open_member
from cotaxa.read.containers.text import decode_cell

# Provenance holds the same names further down, so the depth matters.
_MANIFEST = re.compile(r"[^/]+/metadata\.yaml")
_PAYLOAD = re.compile(
    r"[^/]+/data/(feature-table\.biom|taxonomy\.tsv|(aligned-)?dna-sequences\.fasta)"
)


def unpack(source: Source) -> tuple[Source | Workbook | RFile, bool]:
    """Return what a file holds once out of any archive, and whether that was a QIIME 2 artifact."""
    members = list_members(source) if source.is_zip else []
    if source.is_zip and not is_workbook(members) and not _is_artifact(members):
        source = _open_only_member(source, members)
        members = list_members(source) if source.is_zip else []
    if is_workbook(members):
        return Workbook(source, members), False
    if is_r_file(source):
        return RFile(source), False
    return (_open_artifact(source, members), True) if _is_artifact(members) else (source, False)


def _is_artifact(members: list[zipfile.ZipInfo]) -> bool:
    return any(_MANIFEST.fullmatch(member.filename) for member in members)


def _open_artifact(archive: Source, members: list[zipfile.ZipInfo]) -> Source:
    for member in members:
        if _PAYLOAD.fullmatch(member.filename):
            return open_member(archive, member)
    manifest = next(member for member in members if _MANIFEST.fullmatch(member.filename))
    declared = re.search(rb"^type: *(.+)", open_member(archive, manifest).start, re.MULTILINE)
    kind = decode_cell(declared[1]).strip() if declared else "unknown"
    raise InputError(
        f"{archive.name} is a QIIME 2 file of type {kind}, with no table, taxonomy or sequences "
        "in it. Give a FeatureTable, FeatureData[Taxonomy] or FeatureData[Sequence] artifact."
    )


def _open_only_member(archive: Source, members: list[zipfile.ZipInfo]) -> Source:
    names = [member.filename for member in members]
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError(f"{archive.name} is an .ods or .xlsb workbook. Save it as .xlsx or CSV.")
    files = [member for member in members if not member.filename.startswith("__MACOSX/")]
    if len(files) != 1:
        raise InputError(
            f"{archive.name} is a zip archive of {len(files)} files ({examples(names)}), not a "
            "QIIME 2 artifact or a workbook. Unpack it and name the file that you want."
        )
    return open_member(archive, files[0])
