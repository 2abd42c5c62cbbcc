"""The files that a run with one config reads and writes."""

from pathlib import Path

from cotaxa import methods
from cotaxa.config import input_files
from cotaxa.files.output import MATRICES, SIMULATION_FILES, Layout
from cotaxa.files.writing import file_stems
from cotaxa.pipeline import paths
from cotaxa.pipeline.ownership import refuse_foreign_files, written_by_us
from cotaxa.pipeline.stages import STAGES, Config, CountUnits
from cotaxa.report import FIGURE_FORMATS, figure_names
from cotaxa.results import TABLES
from cotaxa.simulate.scenarios import scenarios


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.layout = Layout(Path(config["output"]).expanduser())
        self.input_files = sorted(map(Path, input_files(dict(config))))

    def check_output(self, source: str) -> None:
        """Refuse what would stop Snakemake with a message of its own, or lose a user's file."""
        replaced = [*self.result_files, *written_by_us(self.layout.output, "analysis")]
        paths.refuse_results_as_inputs(self.input_files, replaced)
        self._check_writing("analysis", self.result_files, source)

    def check_simulation_output(self, source: str) -> None:
        self._check_writing("simulation", self.simulation_files, source)

    def _check_writing(self, part: str, files: list[Path], source: str) -> None:
        paths.refuse_pattern(self.layout.output, source)
        paths.refuse_blocked_folders([*files, self.layout.design], source)
        refuse_foreign_files(self.layout.output, part, files)

    def stage_results(self, stage: str, count_units: CountUnits) -> list[Path]:
        jobs = STAGES[stage].jobs(self.config, count_units)
        return [
            self.layout.arrays(f"{stage}/{'-'.join(map(str, job))}".rstrip("/")) for job in jobs
        ]

    @property
    def tables(self) -> list[Path]:
        return [self.layout.table(name) for name in TABLES]

    @property
    def matrices(self) -> dict[tuple[str, str], Path]:
        stems = file_stems(list(self.config["studies"]))
        return {
            (name, kind): self.layout.matrix(stems[name], kind)
            for name in stems
            for kind in MATRICES
        }

    @property
    def models(self) -> dict[str, Path]:
        saved = [name for name in self.config["methods"] if methods.get(name).is_saved]
        if self.config["forecast"]["horizons"]:
            saved += [f"{name}-forecast" for name in saved]
        return {name: self.layout.model(name) for name in saved}

    @property
    def figures(self) -> list[Path]:
        names = figure_names(self.config)
        return [self.layout.figure(name, suffix) for name in names for suffix in FIGURE_FORMATS]

    @property
    def figure_data(self) -> list[Path]:
        return [self.layout.figure(name, "tsv") for name in figure_names(self.config)]

    @property
    def result_files(self) -> list[Path]:
        return [
            *(*self.tables, *self.matrices.values(), *self.models.values(), self.layout.provenance),
            *(self.layout.report, *self.figures, *self.figure_data),
        ]

    @property
    def scenarios(self) -> list[Path]:
        names = (scenario.name for scenario in scenarios(self.config["simulation"]))
        return [self.layout.arrays(f"simulation/{name}") for name in names]

    @property
    def simulation_files(self) -> list[Path]:
        return [self.layout.simulation(name) for name in SIMULATION_FILES]
