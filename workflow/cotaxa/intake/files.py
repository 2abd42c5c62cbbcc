"""Read every file that a config names, each once."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cotaxa.intake.assemble import Intake, assemble
from cotaxa.intake.findings import Findings, SharedReads
from cotaxa.intake.tables import StudyInputs
from cotaxa.intake.values import LOGGED
from cotaxa.read import DataFile, read_sheet
from cotaxa.read.tables import FileKind


class _Files(SharedReads):
    """Reads the studies' files. One file, such as a workbook, may hold several inputs."""

    def __init__(self, studies: Mapping[str, Any], findings: Findings) -> None:
        super().__init__(findings)
        self._studies = studies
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
        study: str,
        kind: FileKind,
        path: str | None,
        hints: Mapping[str, Any] = {},
        **options: object,
    ) -> Any:
        """Read one kind of content from a file. `hints` are ids that help to find its layout."""
        if path is None:
            return None
        place, object_name = Path(path).resolve(), self._studies[study]["object"]

        def read_content() -> Any:
            if place not in self._open:
                self._open[place] = DataFile(path)
            content = getattr(self._open[place].with_object(object_name), kind)(**options, **hints)
            self._findings.notes.extend(
                note.replace(str(Path(path)), Path(path).name) for note in content.notes
            )
            return content

        content = self.once(study, (kind, place, object_name, *options.values()), read_content)
        self._uses_left[place] -= 1
        if not self._uses_left[place]:
            self._open.pop(place, None)
        return content

    def cells(self, study: str, path: str, sheet: str | None = None) -> Any:
        """Read the plain cells of a log, a response table or a map of names."""
        return self.once(
            study, (Path(path).resolve(), sheet), partial(read_sheet, path, sheet=sheet)
        )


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
            files.read(name, "metadata", path, sheet=study["metadata_sheet"])
            for path in study["metadata"]
        ]
        taxonomy[name] = files.read(
            name, "taxonomy", study["taxonomy"], sheet=study["taxonomy_sheet"]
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
        options["allow_negative"] = study["values"] in LOGGED
        table = files.read(name, "table", study["table"], hints, **options)
        sequences = files.read(name, "sequences", study["sequences"])
        logs = [
            files.cells(name, path, log["sheet"])
            for log in study["measurements"]
            for path in log["file"]
        ]
        wide = study["response_table"]
        responses = wide and files.cells(name, wide["file"], wide["sheet"])
        names = wide and wide["names"] and files.cells(name, wide["names"]["file"])
        if name not in files.failed:
            sequences = sequences and sequences.sequences
            inputs[name] = StudyInputs(
                table, metadata[name], taxonomy[name], sequences, logs, responses, names
            )
    return assemble(config, inputs, findings)
