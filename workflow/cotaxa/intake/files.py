"""Read every file that a config names, each once."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from cotaxa.intake.assemble import Intake, assemble
from cotaxa.intake.findings import Findings
from cotaxa.intake.tables import StudyInputs
from cotaxa.intake.values import LOGGED
from cotaxa.read import DataFile, read_sheet
from cotaxa.read.tables import FileKind, Metadata


class _Files:
    """Remembers what each file held, or None where it could not be read."""

    def __init__(self, studies: Mapping[str, Any], findings: Findings) -> None:
        self._findings = findings
        self._sheets: dict[tuple[Path, str | None], Metadata | None] = {}
        self._contents: dict[tuple, Any] = {}
        self._open: dict[Path, DataFile] = {}
        # A parsed file can be large, so it is kept only until its last use.
        self._uses_left = Counter(
            Path(path).resolve()
            for study in studies.values()
            for path in (study["table"], study["taxonomy"], study["sequences"], *study["metadata"])
            if path is not None
        )

    def read(
        self,
        kind: FileKind,
        path: str | None,
        object_name: str | None,
        hints: Mapping[str, Any] | None = None,
        **options: object,
    ) -> Any:
        if path is None:
            return None
        place = Path(path).resolve()
        key = (kind, place, object_name, *options.values())
        if key not in self._contents:
            self._contents[key] = None
            with self._findings.collecting():
                if place not in self._open:
                    self._open[place] = DataFile(path)
                reader = getattr(self._open[place].with_object(object_name), kind)
                self._contents[key] = reader(**options, **(hints or {}))
            for note in getattr(self._contents[key], "notes", ()):
                self._findings.notes.append(note.replace(str(Path(path)), Path(path).name))
        self._uses_left[place] -= 1
        if not self._uses_left[place]:
            self._open.pop(place, None)
        return self._contents[key]

    def sheet(self, path: str, name: str | None = None) -> Any:
        """Return the plain cells of a log, a response table or a map of names."""
        key = Path(path).resolve(), name
        if key not in self._sheets:
            self._sheets[key] = None
            with self._findings.collecting():
                self._sheets[key] = read_sheet(path, sheet=name)
        return self._sheets[key]


def load_studies(config: Mapping[str, Any]) -> Intake:
    """Read, check and match a config's studies. One InputError lists all problems found."""
    findings = Findings()
    studies = dict(sorted(config["studies"].items()))
    files = _Files(studies, findings)
    metadata, taxonomy = {}, {}
    sample_hints: dict[Path, set[str]] = defaultdict(set)
    feature_hints: dict[Path, set[str]] = defaultdict(set)
    for name, study in studies.items():
        metadata[name] = [
            files.read("metadata", path, study["object"], sheet=study["metadata_sheet"])
            for path in study["metadata"]
        ]
        taxonomy[name] = files.read(
            "taxonomy", study["taxonomy"], study["object"], sheet=study["taxonomy_sheet"]
        )
        table_path = Path(study["table"]).resolve()
        for read in filter(None, metadata[name]):
            sample_hints[table_path] |= read.id_candidates(study["sample_column"])
        if known := taxonomy[name]:
            feature_hints[table_path].update(known.lineages)
    inputs = {}
    for name, study in studies.items():
        table_path = Path(study["table"]).resolve()
        hints = {"sample_ids": sample_hints[table_path], "feature_ids": feature_hints[table_path]}
        options = {key: study[key] for key in ("sheet", "label", "orientation", "decimal")}
        options["allow_negative"] = holds_logarithms(study)
        table = files.read("table", study["table"], study["object"], hints, **options)
        sequences = files.read("sequences", study["sequences"], study["object"])
        logs = [
            [files.sheet(path, log["sheet"]) for path in log["file"]]
            for log in study["measurements"]
        ]
        wide = study["response_table"] or {"names": None}
        responses = files.sheet(wide["file"], wide["sheet"]) if "file" in wide else None
        names = wide["names"] and files.sheet(wide["names"]["file"])
        optional = [
            (study["taxonomy"], taxonomy[name]),
            (study["sequences"], sequences),
            (study["response_table"], responses),
            (wide["names"], names),
        ]
        needed = [content for is_named, content in optional if is_named]
        if all([table, *metadata[name], *chain(*logs), *needed]):
            inputs[name] = StudyInputs(
                table,
                metadata[name],
                taxonomy[name],
                sequences and sequences.sequences,
                logs,
                responses,
                names,
            )
    return assemble(config, inputs, findings)


def holds_logarithms(study: Mapping[str, Any]) -> bool:
    return study["values"] in LOGGED
