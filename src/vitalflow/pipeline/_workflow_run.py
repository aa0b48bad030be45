"""One run of the workflow, from its plan to its manifest, whether it runs alone or as another workflow's module.

A step is one job. The plan lists the steps that will run, and the manifest is the file in which a run that has ended
lists its settings and outputs. The judge tells what has changed since a step last ran.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from vitalflow.errors import InputError
from vitalflow.pipeline import _slurm
from vitalflow.pipeline._job_times import estimated_time
from vitalflow.pipeline._judge import Kind, Step
from vitalflow.pipeline._plan import describe_plan, readable_time
from vitalflow.pipeline._schedule import PlannedStep, allotted_threads
from vitalflow.pipeline._snakemake_hooks import Hooks
from vitalflow.pipeline._threads import scaling_of
from vitalflow.pipeline.run_folder import RunFolder
from vitalflow.pipeline.snakemake_records import check_settings

_COSTLY_S = 600  # of finished work that a run would replace
_TIME_TO_CANCEL_S = 15


@dataclass(frozen=True)
class Destination:
    """A folder that the workflow writes to, and the settings of what goes there."""

    folder: RunFolder
    settings: dict[str, Any]
    data: str | None = None  # real or simulated, where the folder holds the studies
    # Given the planned jobs and whether the run is dry: what else happens before and after the jobs.
    around_jobs: Callable[[list[Any], bool], AbstractContextManager[None]] | None = None
    keeps_going: bool = False  # whether a job that fails here stops no other, as with --keep-going
    if_unused: str = ""  # a warning for a run that has no job here


def add_destination(workflow: Any, destination: Destination) -> None:
    """Have the run decide what is out of date in this folder, lock it while jobs run, and record what they make.

    Adding a folder twice does nothing, which matters because each `use rule` reads a module's files again.
    """
    if not workflow.is_main_process:
        return
    if not hasattr(workflow, "vitalflow_run"):
        check_settings(str(workflow.workflow_settings.persistence_backend))
        workflow.vitalflow_run = _Run(workflow)
    workflow.vitalflow_run.add(destination)


@contextmanager
def stopping_on_bad_input() -> Iterator[None]:
    """End with one line, where Snakemake would show a traceback."""
    try:
        yield
    except InputError as error:
        _say(f"error: {error}")
        sys.exit(2)


class _Run:
    """What we add to one run of Snakemake, shared by all the folders that it writes to."""

    def __init__(self, workflow: Any) -> None:
        self._destinations: dict[str, Destination] = {}  # by the folder of results
        self._workflow = workflow
        self._hooks = Hooks(workflow, self._around_run)

    def add(self, destination: Destination) -> None:
        folder = destination.folder
        if folder.results not in self._destinations:
            self._destinations[folder.results] = destination
            self._hooks.intermediate_folders.append(f"{folder.data}/")
            folder.before_planning()

    @contextmanager
    def _around_run(self) -> Iterator[None]:
        """Announce the plan, and hold each folder while the jobs run. Then fail if any job did not list its code."""
        is_dry = self._workflow.dryrun
        with stopping_on_bad_input(), ExitStack() as stack:
            plan = self._planned_steps()
            self._announce(plan)
            self._share_out_cores(plan)
            self._hooks.judge.digests.save()
            if not is_dry:
                check_settings("file", self._workflow.execution_settings.keep_metadata)
                if plan and self._submits_to_slurm:
                    _slurm.require_cluster()
                self._choose_status_command()
                self._give_time_to_cancel(plan)
            destinations = self._jobs_by_destination()
            for destination, jobs in destinations:
                if not is_dry:
                    lends_data = len(destinations) > 1 and _only_prepare_data(jobs, destination.folder)
                    stack.enter_context(self._writing_to(destination, lends_data))
                    self._workflow.execution_settings.keep_going |= destination.keeps_going
                planned = list(filter(self._workflow.dag.needrun, jobs))
                if destination.around_jobs and planned:
                    stack.enter_context(destination.around_jobs(planned, is_dry))
            yield
            if is_dry:
                self._announce_plan(plan)  # after Snakemake's list of jobs, which is long
            if untraced := ", ".join(sorted(self._hooks.untraced)):
                raise InputError(
                    f"nothing shows which code {untraced} ran: put all of its script's work in `with job(snakemake):`"
                )

    @contextmanager
    def _writing_to(self, destination: Destination, lends_data: bool) -> Iterator[None]:
        """Lock the folder for the block, and write its manifest afterwards, as incomplete if the block failed.

        A folder that only lends its prepared data, to an experiment, keeps the manifest of its own results.
        """
        destination.folder.on_start(keeps_manifest=lends_data)
        is_complete = False
        try:
            yield
            is_complete = True
        finally:
            made = [str(output) for job in self._workflow.dag.finished_jobs for output in job.output]
            try:
                self._hooks.judge.digests.save()
            finally:
                destination.folder.on_end(destination.settings, is_complete, made if is_complete else [])

    def _destination_of(self, job: Any) -> Destination | None:
        """Find the folder that a job writes to. The demo's lies inside the real run's, so the longest match wins."""
        for output in job.output:
            for name in sorted(self._destinations, key=len, reverse=True):
                folder = self._destinations[name].folder
                if output.startswith((f"{folder.results}/", f"{folder.data}/")):
                    return self._destinations[name]
        return None

    def _jobs_by_destination(self) -> list[tuple[Destination, list[Any]]]:
        jobs: dict[str, list[Any]] = {}
        for job in self._workflow.dag.jobs:
            if destination := self._destination_of(job):
                jobs.setdefault(destination.folder.results, []).append(job)
        return [(self._destinations[name], jobs[name]) for name in sorted(jobs)]

    def _planned_steps(self) -> list[PlannedStep]:
        """List the planned jobs, each after those that it depends on."""
        dag = self._workflow.dag
        planned: dict[Any, PlannedStep] = {}
        for level in dag.toposorted():
            for job in sorted(filter(dag.needrun, level), key=lambda job: job.rule.name):
                if not job.is_norun:
                    after = [planned[earlier] for earlier in dag.dependencies[job] if earlier in planned]
                    planned[job] = self._planned_step(job, after)
        return list(planned.values())

    def _planned_step(self, job: Any, after: list[PlannedStep]) -> PlannedStep:
        step = self._hooks.step_of(job)
        if not step:
            return PlannedStep(job.rule.name, "as Snakemake finds, with no estimate of time", 0, 1, False, after)
        destination = self._destination_of(job)
        data = (destination and destination.data) or "real"
        scaling = scaling_of(step.rule)
        estimate = estimated_time(step, self._hooks.judge.entry_of(step.outputs[0]), data, scaling)
        return PlannedStep(
            rule=step.rule,
            why=self._hooks.own_reason(job),
            seconds=estimate.seconds,
            threads=job.threads,
            replaces_results=any(Path(output).exists() for output in step.outputs),
            after=after,
            scaling=scaling,
            serial_s=estimate.serial_s,
        )

    @property
    def _is_on_cluster(self) -> bool:
        workflow = self._workflow
        return bool(not workflow.local_exec or (workflow.dryrun and workflow.resource_settings.nodes))

    @property
    def _submits_to_slurm(self) -> bool:
        return hasattr(self._workflow.executor_settings, "status_command")  # a setting of that plugin alone

    def _share_out_cores(self, plan: list[PlannedStep]) -> None:
        """Decide the threads of each training in a local run, which `threads_for` then tells Snakemake."""
        if self._is_on_cluster:
            return
        by_rule: dict[str, int] = {}
        for step, threads in allotted_threads(plan, self._workflow.cores).items():
            by_rule[step.rule] = max(threads, by_rule.get(step.rule, 1))
        self._workflow.vitalflow_threads = by_rule
        for job in self._workflow.dag.jobs:
            if scaling_of(job.rule.name):  # Snakemake has asked already, and would keep that answer
                job._resources = None
                job._scheduler_resources = None

    def _announce(self, plan: list[PlannedStep]) -> None:
        """Print where the results go, the plan, and any doubts about the outputs that may be kept."""
        workflow = self._workflow
        self._announce_results()
        used = [destination for destination, _ in self._jobs_by_destination()]
        for destination in self._destinations.values():
            if destination.if_unused and not any(destination is other for other in used):
                _say(f"warning: {destination.if_unused}")
        if not workflow.dryrun:
            self._announce_plan(plan)
        if workflow.touch:
            self._warn_of_unknown_settings()
        for job in workflow.dag.jobs:
            step = self._hooks.step_of(job)
            is_remade = step and workflow.dag.needrun(job) and self._hooks.own_reason(job) and not workflow.touch
            if step and not is_remade:
                for doubt in self._doubts(step):
                    _say(doubt)

    def _announce_plan(self, plan: list[PlannedStep]) -> None:
        if plan and not self._workflow.touch:
            _say(describe_plan(plan, None if self._is_on_cluster else self._workflow.cores))

    def _warn_of_unknown_settings(self) -> None:
        """Name the results that --touch will label with this run's settings on the user's word alone."""
        steps = filter(None, map(self._hooks.step_of, self._workflow.dag.jobs))
        rules = sorted({step.rule for step in steps if self._hooks.judge.has_unknown_settings(step)})
        if rules:
            _say(
                f"nothing says which settings made the results of {', '.join(rules)}. They are now recorded as made "
                "with this run's. If others made them, remake them with --forceall."
            )

    def _doubts(self, step: Step) -> Iterator[str]:
        """Say why outputs that the run keeps may not be what its settings would give."""
        judge = self._hooks.judge
        for output in judge.edited_outputs(step):
            yield f"{output} is not what {step.rule} wrote, and is used as it is. Delete it to have it remade."
        if judge.is_taken_on_trust(step):
            yield f"{step.outputs[0]} and its ledger are gone, so results that came from it are taken on trust."
        for change in judge.changes(step):
            if change.kind is Kind.SETTING:
                yield f"{step.outputs[0]} keeps the settings that made it, though {change.text}."

    def _announce_results(self) -> None:
        """Name the folder that holds what was asked for, and the report if that is part of it."""
        dag = self._workflow.dag
        wanted = [file for job in dag.targetjobs for file in job.output or job.input]
        wanted = [file for file in wanted if "results" in Path(file).parts] or wanted
        if not wanted:
            return
        folder = os.path.relpath(os.path.commonpath([Path(file).absolute().parent for file in wanted]))
        outputs = {str(output) for job in dag.jobs for output in job.output}
        used = [destination for destination, _ in self._jobs_by_destination()]
        reports = [f"{destination.folder.results}/report.html" for destination in used]
        outcome = {
            "results_folder": folder,
            "target_rules": {job.rule.name for job in dag.jobs if job.is_norun},
            "report": next((report for report in reports if report in outputs), None),
            "data": next((destination.data for destination in used if destination.data), None),
        }
        logger.info(f"Results go to {folder}.", extra=outcome)

    def _give_time_to_cancel(self, plan: list[PlannedStep]) -> None:
        """Pause for someone at a terminal, since a job's first act is to delete its old outputs."""
        replaced_s = sum(step.seconds for step in plan if step.replaces_results)
        if replaced_s < _COSTLY_S or not os.isatty(0) or self._workflow.touch:
            return
        cost = readable_time(replaced_s)
        try:
            _say(f"Up to {cost} of results will be remade, in {_TIME_TO_CANCEL_S} s from now. Ctrl-C keeps them.")
            time.sleep(_TIME_TO_CANCEL_S)
        except KeyboardInterrupt:
            raise InputError("cancelled before any step had started") from None

    def _choose_status_command(self) -> None:
        """Fall back on squeue without accounting. The Slurm plugin takes sacct wherever it is merely installed."""
        executor_settings = self._workflow.executor_settings
        if not self._submits_to_slurm or executor_settings.status_command != "sacct" or not _slurm.lacks_accounting():
            return
        executor_settings.status_command = "squeue"
        if _slurm.forgets_jobs_quickly():
            _say(
                "this cluster has no accounting and soon forgets finished jobs, so the run may wait for ever: "
                "ask its administrator for accounting, or for a MinJobAge of 300 s or more"
            )


def _only_prepare_data(jobs: list[Any], folder: RunFolder) -> bool:
    return all(output.startswith(f"{folder.data}/") for job in jobs for output in job.output)


def _say(text: str) -> None:
    print(f"vitalflow: {text}", file=sys.stderr, flush=True)
