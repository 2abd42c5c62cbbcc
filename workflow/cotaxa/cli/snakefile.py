"""What the Snakefile calls: the rules' input and params functions, and the handlers."""

import json
import os
import shutil
import signal
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from cotaxa import stages
from cotaxa.cli import errors, job_server
from cotaxa.config.schema import with_defaults
from cotaxa.errors import InputError, examples
from cotaxa.files.bundled import LAUNCHER
from cotaxa.pipeline import ownership, paths
from cotaxa.pipeline.plan import Plan
from cotaxa.pipeline.sources import Section, find_config


class Driver:
    """It only reads from `workflow`, and only how Snakemake was started."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._is_job = not workflow.is_main_process  # a cluster job reads the Snakefile again
        self._is_interrupted = False
        with errors.exit_on_input_error():
            self.source = find_config(workflow, config)
            self.plan = plan = Plan(self.source.load(needs_studies=False))
            paths.refuse_pattern(plan.layout.output, self.source.name)
            # Another workflow may have yet to make its inputs, so there Snakemake follows them.
            self._declared = list(filter(paths.is_plain, plan.input_files))
            self.is_module = isinstance(self.source, Section)
            plan.stamp_inputs(self._declared if self.is_module else [], reuse=self._is_job)
        self._made_folders = [f for f in (plan.layout.work, plan.layout.output) if not f.exists()]
        if not self._is_job and (damaged := ownership.discard_damaged(plan.layout)):
            logger.warning(f"cotaxa: warning: making unreadable files again: {examples(damaged)}")

    # Input and params functions. Only here is it known what was asked for. Snakemake keeps no
    # record of a params function that takes `input`, so such a value may change without a rerun.

    @property
    def is_only_simulation(self) -> bool:
        config = self.plan.config
        return not config["studies"] and config["simulation"] != with_defaults({})["simulation"]

    def results(self, wildcards: Any) -> list[Path]:
        return self._checked_analysis

    def input_files(self, wildcards: Any) -> list[str]:
        self.results(wildcards)
        return list(map(str, self._declared))

    def computed(self, stage: str, checkpoints: Any) -> Callable[[Any], list[Path]]:
        def count() -> int:
            """Snakemake asks again once the design is checked."""
            design = Path(checkpoints.check_design.get().output[0])
            return int(json.loads(design.read_bytes())["counts"][stage])

        def files(wildcards: Any) -> list[Path]:
            self.results(wildcards)
            return self.plan.computed(stage, count)

        return files

    def simulation_results(self, wildcards: Any) -> list[Path]:
        return self._checked_simulation

    def scenarios(self, wildcards: Any) -> list[Path]:
        self.simulation_results(wildcards)
        return self.plan.scenarios

    def stage_words(self, name: str) -> Callable[[Any, Any], list[str]]:
        own = stages.get(name).wildcards
        return lambda wildcards, input: [name, *(wildcards[wildcard] for wildcard in own)]

    def settings_text(self, wildcards: Any, input: Any) -> str:
        return json.dumps(self.plan.settings[wildcards.stage], indent=1)

    def refuse_prefix(self, settings_pattern: str) -> None:
        if Path(settings_pattern) != self.plan.layout.settings("{stage}", "{digest}"):
            with errors.exit_on_input_error():
                raise InputError("The cotaxa module takes no `prefix`. Set `output` in its config.")

    def launcher(self, wildcards: Any, input: Any) -> list[str]:
        """In a conda environment or a container, its Python; else the one that runs Snakemake."""
        return ["python" if self._is_deployed else sys.executable, "-P", str(LAUNCHER)]

    @property
    def _is_deployed(self) -> bool:
        return bool(self._workflow.deployment_settings.deployment_method)

    @cached_property
    def _checked_analysis(self) -> list[Path]:
        plan = self.plan
        if not self._is_job:
            with errors.exit_on_input_error():
                if not plan.config["studies"]:
                    self.source.load(needs_studies=True)
                made_elsewhere = self._declared if self.is_module else []
                paths.refuse_missing(sorted(set(plan.input_files).difference(made_elsewhere)))
                plan.check_output(self.source.name)
                self._claim(f"Results are in {plan.layout.output}. Open {plan.layout.report}")
        return plan.result_files

    @cached_property
    def _checked_simulation(self) -> list[Path]:
        files = self.plan.simulation_files
        if not self._is_job:
            with errors.exit_on_input_error():
                self.plan.check_simulation_output(self.source.name)
                self._claim(f"The simulation's results are in {files[0].parent}")
        return files

    def _claim(self, closing: str) -> None:
        workflow, layout = self._workflow, self.plan.layout
        if not workflow.local_exec:
            paths.refuse_on_cluster([Path.cwd(), layout.output, LAUNCHER])
        if workflow.executor_plugin and not workflow.dryrun:
            ownership.lock(layout.work.resolve())
            ownership.remove_partial_files(layout.work, self.plan.result_files)
            if not self.is_module:
                logger.info(f"Writing to {layout.output}", extra={"cotaxa_closing": closing})

    # Snakemake's handlers. A module leaves those to the workflow that uses it.

    def start(self) -> None:
        for path in self._errors():
            path.unlink()
        os.environ[errors.HAS_HANDLER] = "1"
        if self._workflow.local_exec and not self._is_deployed:
            job_server.start()
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with suppress(ValueError):  # Only the main thread may.
                signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, *_: object) -> None:
        self._is_interrupted = True
        raise KeyboardInterrupt

    def _errors(self) -> list[Path]:
        return sorted(self.plan.layout.work.glob(f"logs/**/*{errors.ERROR_SUFFIX}"))

    def fail(self) -> None:
        """If Ctrl-C or a user's error stopped the run, say that and nothing else."""
        layout = self.plan.layout
        ownership.remove_partial_files(layout.work, self.plan.result_files)
        messages = dict.fromkeys(path.read_text("utf-8", "replace") for path in self._errors())
        if not (self._is_interrupted or messages):
            return
        logger.info("The run was stopped.", extra={"cotaxa_explained": True})
        if self._is_interrupted:
            print("cotaxa: interrupted. Run the same command to go on.", file=sys.stderr)
            raise SystemExit(errors.INTERRUPTED)
        if problems := [InputError(message) for message in messages if message]:
            errors.report(InputError.of_all(problems))
        # Bad input leaves nothing behind.
        if self._made_folders and not layout.design.exists():
            with suppress(OSError):
                shutil.rmtree(layout.work)
                for folder in self._made_folders[1:]:
                    folder.rmdir()
        raise SystemExit(errors.USER_ERROR)
