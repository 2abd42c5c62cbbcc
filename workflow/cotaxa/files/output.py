"""Where an analysis keeps its files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

MATRICES = ("common", "specific", "responses")
SIMULATION_FILES = ("scores.tsv", "summary.tsv", "findings.tsv", "mse.svg", "fpr.svg", "fnr.svg")


@dataclass(frozen=True)
class Layout:
    """The paths in an output folder. A name may hold Snakemake's wildcards, such as "{fold}"."""

    output: Path
    moved: Mapping[Path, Path] = field(default_factory=dict)  # results that a rule puts elsewhere

    @property
    def work(self) -> Path:
        return self.output / "cotaxa-work"

    def log(self, name: str) -> Path:
        return self.work / "logs" / f"{name}.log"

    def arrays(self, name: str) -> Path:
        return self.work / f"{name}.npz"

    @property
    def settings(self) -> Path:
        return self.work / "settings.json"

    @property
    def design(self) -> Path:
        return self.work / "design.json"

    @property
    def compiled(self) -> Path:
        return self.work / "compiled"

    def table(self, name: str) -> Path:
        return self._result(f"{name}.tsv")

    def matrix(self, stem: str, kind: str) -> Path:
        return self._result(f"matrices/{stem}.{kind}.tsv")

    def model(self, method: str) -> Path:
        return self._result(f"models/{method}.json")

    def figure(self, name: str, suffix: str) -> Path:
        return self._result(f"figures/{name}.{suffix}")

    @property
    def provenance(self) -> Path:
        return self._result("provenance.json")

    @property
    def report(self) -> Path:
        return self._result("report.html")

    def simulation(self, name: str) -> Path:
        return self._result(f"simulation/{name}")

    def _result(self, name: str) -> Path:
        return self.moved.get(self.output / name, self.output / name)
