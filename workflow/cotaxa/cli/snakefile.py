"""What the Snakefile calls: the rules' input and params functions, and the handlers."""

import json
import os
import shutil
import signal
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from cotaxa.cli import errors
from cotaxa.config.schema import with_defaults
from cotaxa.errors import InputError, examples
from cotaxa.files.bundled import LAUNCHER
from cotaxa.pipeline import ownership, paths
from cotaxa.pipeline.checksums import checksum, code_checksum, digest
from cotaxa.pipeline.config_source import RUN_CONFIG, find_config, is_module
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.settings import rule_settings


class Run:
    """One run of the workflow. It reads from `workflow` only how Snakemake was started."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._is_cluster_job = not workflow.is_main_process
        self._is_interrupted = self._wants_everything = False
        self._claimed: set[str] = set()
        self.is_module = is_module(workflow)
        with errors.exit_on_input_error():
            self.source = find_config(workflow, config)
            self.plan = plan = Plan(self.source.load(needs_studies=False))
            paths.refuse_pattern(plan.layout.output, self.source.name)
            self.variables = [self._pin_config(), *({RUN_CONFIG} & os.environ.keys())]
        self._declared_inputs = list(filter(paths.is_plain, plan.input_files))
        # Another workflow may have yet to make these, so there Snakemake follows their dates.
        followed = self._declared_inputs if self.is_module else []
        self._existing_inputs = [path for path in plan.input_files if path not in followed]
        folders = plan.layout.work, plan.layout.output
        self._new_folders = [folder for folder in folders if not folder.exists()]

    def _pin_config(self) -> str:
        """Stop a cluster job, which reads the config anew, if that was edited during the run."""
        variable = f"COTAXA_CONFIG_{digest(self.plan.config['output'])}"
        if not self._is_cluster_job:
            os.environ[variable] = digest(self.plan.config)
        elif os.environ.get(variable) != digest(self.plan.config):
            raise InputError(f"{self.source.name}: it changed during the run. Run it again.")
        return variable

    def refuse_prefix(self, settings_file: str) -> None:
        if Path(settings_file) != self.plan.layout.settings:
            with errors.exit_on_input_error():
                raise InputError("The cotaxa module takes no `prefix`. Set `output` in its config.")

    @property
    def is_only_simulation(self) -> bool:
        config = self.plan.config
        return not config["studies"] and config["simulation"] != with_defaults({})["simulation"]

    # Input functions. Only when one is called is it known that its target was asked for.

    def results(self, wildcards: Any) -> list[Path]:
        self._wants_everything = True
        self._check_analysis()
        return self.plan.result_files

    def input_files(self, wildcards: Any) -> list[str]:
        self._check_analysis()
        return list(map(str, self._declared_inputs))

    def stage_results(self, stage: str, checkpoints: Any) -> Callable[[Any], list[Path]]:
        def count_units() -> int:
            design = Path(checkpoints.check_design.get().output[0])
            return int(json.loads(design.read_bytes())["units"])

        def files(wildcards: Any) -> list[Path]:
            self._check_analysis()
            return self.plan.stage_results(stage, count_units)

        return files

    def simulation_results(self, wildcards: Any) -> list[Path]:
        self._wants_everything = True
        self._check_simulation()
        return self.plan.simulation_files

    def scenarios(self, wildcards: Any) -> list[Path]:
        self._check_simulation()
        return self.plan.scenarios

    # Params. Snakemake reruns a job when one changes, unless its function takes `input`.

    def params(self, rule: str) -> dict[str, Any]:
        """Return how to start the rule's job, with the settings and the code that it depends on."""
        return {"job": self.command, "settings": self.settings(rule), "code": code_checksum(rule)}

    def settings(self, rule: str) -> Callable[[Any], str]:
        return lambda wildcards: json.dumps(rule_settings(self.plan.config, rule))

    def command(self, wildcards: Any, input: Any) -> list[str]:
        """Use the Python of a conda environment or container, or else Snakemake's own."""
        is_deployed = self._workflow.deployment_settings.deployment_method
        return ["python" if is_deployed else sys.executable, "-P", str(LAUNCHER)]

    def input_checksums(self, wildcards: Any) -> list[str]:
        with errors.exit_on_input_error():
            return list(map(checksum, self._existing_inputs))

    def _check_analysis(self) -> None:
        if self._is_cluster_job or "analysis" in self._claimed:
            return
        layout = self.plan.layout
        with errors.exit_on_input_error():
            if not self.plan.config["studies"]:
                self.source.load(needs_studies=True)
            paths.refuse_missing(self._existing_inputs)
            self.plan.check_output(self.source.name)
            self._claim("analysis", f"Results are in {layout.output}. Open {layout.report}")

    def _check_simulation(self) -> None:
        if self._is_cluster_job or "simulation" in self._claimed:
            return
        folder = self.plan.simulation_files[0].parent
        with errors.exit_on_input_error():
            self.plan.check_simulation_output(self.source.name)
            self._claim("simulation", f"The simulation's results are in {folder}")

    def _claim(self, part: str, closing_line: str) -> None:
        """Lock the output folder, and remove the intermediate files that must be made again."""
        self._claimed.add(part)
        workflow, layout = self._workflow, self.plan.layout
        if not workflow.local_exec:
            paths.refuse_on_cluster([Path.cwd(), layout.output, LAUNCHER])
        if not workflow.executor_plugin:  # Flags such as --summary only describe the workflow.
            return
        if not workflow.dryrun:
            ownership.lock(layout.work.resolve())
        unwatched = self._unwatched()
        is_known = ownership.is_known_to_snakemake(layout.work, unwatched)
        files = ownership.intermediate_files(layout.work)
        if files := list(filter(ownership.is_damaged, files)) if is_known else files:
            verb = "a real run would make" if workflow.dryrun else "making"
            which = "unreadable files" if is_known else "files that Snakemake cannot vouch for"
            logger.warning(f"cotaxa: warning: {verb} {which} again: {examples(files, most=3)}")
        if workflow.dryrun:
            return
        ownership.remove_partial_files(layout.work, self.plan.result_files)
        for path in files:
            path.unlink()
        has_results = ownership.written_by_us(layout.output, part)
        if has_results and not (is_known or self._wants_everything):
            # A single result is the target, and Snakemake would not look behind it if it existed.
            ownership.start_afresh(layout.output, part, [])
        ownership.mark_known_to_snakemake(layout.work, unwatched)
        if not self.is_module:
            logger.info(f"Writing to {layout.output}", extra={"cotaxa_closing": closing_line})

    def _unwatched(self) -> str:
        """Hash all params if flags such as `--rerun-triggers mtime` make Snakemake ignore them."""
        workflow = self._workflow
        keeps_records = workflow.dryrun or workflow.execution_settings.keep_metadata
        if keeps_records and RerunTrigger.PARAMS in workflow.rerun_triggers:
            return ""
        inputs = [checksum(path) for path in self._existing_inputs if paths.is_input(path)]
        return digest([self.plan.config, inputs, code_checksum("write_report")])

    # Snakemake's handlers. A module leaves those to the workflow that uses it.

    def start(self) -> None:
        for path in self._error_files():
            path.unlink()
        os.environ[errors.HAS_HANDLER] = "1"
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with suppress(ValueError):  # Only the main thread may.
                signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, *_: object) -> None:
        self._is_interrupted = True
        raise KeyboardInterrupt

    def _error_files(self) -> list[Path]:
        return sorted(self.plan.layout.work.glob(f"logs/**/*{errors.ERROR_SUFFIX}"))

    def fail(self) -> None:
        """Say that Ctrl-C or a user's error stopped the run, if so, and nothing else."""
        layout = self.plan.layout
        ownership.remove_partial_files(layout.work, self.plan.result_files)
        messages = dict.fromkeys(path.read_text("utf-8", "replace") for path in self._error_files())
        if not (self._is_interrupted or messages):
            return
        logger.info("The run was stopped.", extra={"cotaxa_explained": True})
        if self._is_interrupted:
            print("cotaxa: interrupted. Run the same command to go on.", file=sys.stderr)
            raise SystemExit(errors.INTERRUPTED)
        if problems := [InputError(message) for message in messages if message]:
            errors.report(InputError.of_all(problems))
        # Bad input leaves nothing behind.
        if self._new_folders and not (layout.design.exists() or "simulation" in self._claimed):
            with suppress(OSError):
                shutil.rmtree(layout.work)
                for folder in self._new_folders[1:]:
                    folder.rmdir()
        raise SystemExit(errors.USER_ERROR)
