"""Decide by the ledger, in Snakemake's place, which of the jobs that run our scripts must run again.

The ledger says from which inputs, settings and code each output was made, and `Judge` reads and adds to it. A trace is
the list of loaded files that a job leaves beside its log. A method given to `_wrap` first takes the one it replaces.

Snakemake compares dates, and params as an unordered set. It cannot see the code behind a script, and it reruns all
that follows a rerun, whatever that wrote. It has no public way to change this, and a module's `onstart` and
`onsuccess` never run. So this wraps some of its methods, and pyproject.toml bounds its version.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.io import wait_for_files
from snakemake.jobs import Reason
from snakemake.logging import logger
from snakemake.persistence import NO_PARAMS_CHANGE

from vitalflow.pipeline._judge import NOT_MADE, Change, Judge, Kind, Step
from vitalflow.pipeline._own_files import own_name
from vitalflow.pipeline._short_digest import short_digest
from vitalflow.pipeline._tracing import trace_path

# For --rerun-triggers. Code counts under `params` too, since profiles that users have copied list only that.
_TRIGGERS = {Kind.INPUT: {"MTIME", "INPUT"}, Kind.SETTING: {"PARAMS"}, Kind.CODE: {"PARAMS", "CODE"}}
# What --summary and --list-changes ask.
_QUESTIONS = {"input_changed": Kind.INPUT, "params_changed": Kind.SETTING, "code_changed": Kind.CODE}


class _LedgerReason(Reason):
    """Why one of our jobs runs. What Snakemake finds by dates and by its own records is ignored."""

    changes: list[Change]

    def __bool__(self) -> bool:
        by_the_graph = self.missing_output or self.forced or self.updated_input_run
        return bool(by_the_graph or self.changes) and not self.finished

    def __str__(self) -> str:
        return "; ".join(filter(None, [*self.texts(), super().__str__()]))

    def texts(self) -> list[str]:
        return list(dict.fromkeys(change.text for change in self.changes))

    def get_names(self) -> Iterator[str]:
        yield from (f"changed {change.kind.value}" for change in self.changes)
        yield from super().get_names()

    def drop_snakemakes_findings(self) -> None:
        self.updated_input.clear()
        self.params_changed = NO_PARAMS_CHANGE
        self.code_changed = False
        self.input_changed = False
        self.no_metadata = False
        self.outdated_metadata = False


class Hooks:
    """Joins one Snakemake workflow to the ledger. `around_run` is entered once the run is planned."""

    def __init__(self, workflow: Any, around_run: Callable[[], AbstractContextManager[None]]) -> None:
        self.workflow = workflow
        self.untraced: set[str] = set()  # rules whose jobs succeeded without saying what they loaded
        self.intermediate_folders: list[str] = []  # of prepared data, which may be deleted without causing a rerun
        self.judge: Judge
        self._around_run = around_run
        _wrap(workflow, "_prepare_dag", self._prepare_dag)

    def step_of(self, job: Any) -> Step | None:
        """Describe a job that runs one of our scripts and has outputs. Any other job is left to Snakemake."""
        script = own_name(str(Path(str(job.rule.basedir), job.rule.script))) if job.is_script else None
        if not (script and job.output and job.log):
            return None
        inputs = [str(name) for name in job.input if not Path(name).is_absolute()]
        named = {name: files for name, files in job.input.items() if str(files) in inputs}
        wiring = [script, inputs, named, list(job.output), dict(job.output.items())]
        return Step(
            rule=job.rule.name,
            outputs=list(map(str, job.output)),
            inputs=inputs,
            outside=[str(name) for name in job.input if Path(name).is_absolute()],
            settings=_settings(job.params),
            wiring=short_digest(wiring),
            log=str(job.log[0]),
            intermediates=frozenset(name for name in job.output if name.startswith(tuple(self.intermediate_folders))),
        )

    def own_reason(self, job: Any) -> str | None:
        """Say why a planned job of ours must run, or return None if that depends on what the jobs before it write."""
        if self._is_forced(job):
            return "forced, or cut short last time"
        texts = self.workflow.dag.reason(job).texts()
        if texts:
            more_telling = [text for text in texts if text != NOT_MADE]
            return "; ".join(more_telling) if more_telling else NOT_MADE
        if all(Path(output).exists() for output in job.output):
            return None
        was_once_made = self.judge.entry_of(str(job.output[0])) is not None
        return "deleted, and needed again" if was_once_made else NOT_MADE

    def _is_forced(self, job: Any) -> bool:
        dag = self.workflow.dag
        return job.rule in dag.forcerules or not dag.forcefiles.isdisjoint(job.output)

    def _changes(self, job: Any, step: Step) -> list[Change]:
        """List what has changed since the job last ran, as far as --rerun-triggers lets it count."""
        triggers = {trigger.name for trigger in self.workflow.rerun_triggers}
        changes = [change for change in self.judge.changes(step) if _is_triggered(change, triggers)]
        if "SOFTWARE_ENV" in triggers and any(self.workflow.persistence.software_stack_changed(job)):
            changes.append(Change(Kind.CODE, "the conda environment or the container changed"))
        return changes

    def _prepare_dag(self, prepare: Callable[..., None], *arguments: Any, **options: Any) -> None:
        """Let Snakemake set up its graph of jobs and its records, and then wrap their methods."""
        prepare(*arguments, **options)
        self.judge = Judge()
        _wrap(self.workflow.dag, "update_needrun", self._plan)
        for question, kind in _QUESTIONS.items():
            _wrap(self.workflow.persistence, question, partial(self._answer, kind))
        if self.workflow.executor_plugin:  # and not only a question about the graph
            _wrap(self.workflow.persistence, "lock", self._run)
            _wrap(self.workflow.persistence, "finished", self._record)
            _wrap(self.workflow.dag, "finish", self._finish)

    async def _plan(self, update_needrun: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        """Let Snakemake work out which jobs must run, with the ledger's reasons in place of its own for our jobs."""
        dag = self.workflow.dag
        reasons = []
        for job in dag.jobs:
            if not dag.finished(job) and (step := self.step_of(job)):
                reason = dag._reason[job] = _LedgerReason()
                reason.changes = self._changes(job, step)
                reasons.append(reason)
        await update_needrun(*arguments, **options)
        for reason in reasons:
            reason.drop_snakemakes_findings()

    def _answer(self, kind: Kind, ask_snakemake: Callable[..., Any], job: Any, file: str | None = None) -> Any:
        """Say whether a change of this kind touches `file`, or without one, list the outputs that it touches."""
        reason = self.workflow.dag.reason(job)
        if not isinstance(reason, _LedgerReason):
            return ask_snakemake(job, file=file)
        has_changed = any(change.kind is kind for change in reason.changes)
        if file:
            return has_changed
        return list(job.output) if has_changed else []

    @contextmanager
    def _run(self, lock: Callable[[], AbstractContextManager[None]]) -> Iterator[None]:
        """Enter `around_run` inside Snakemake's lock, which it holds from the end of planning until the jobs end."""
        self.workflow.dag.cleanup()  # or the plan would hold jobs that --until leaves out
        with lock(), self._around_run():
            if not self.workflow.dryrun:
                self.workflow.iocache.deactivate()  # starting may have moved files that Snakemake remembers
            yield

    async def _record(self, finished: Callable[..., Any], job: Any) -> None:
        """Note how a job made its outputs, before Snakemake stops counting them as incomplete. It may have failed."""
        step = self.step_of(job)
        if step and self.workflow.touch:
            self.judge.record_as_current(step)
        elif step:
            if all(Path(output).exists() for output in step.outputs):
                await self._wait_for_trace(step)
            self.judge.record(step)
        await finished(job)

    async def _wait_for_trace(self, step: Step) -> None:
        """Wait for a job's trace, which a cluster's file system may show later than the outputs."""
        if not self.workflow.local_exec:
            latency_s = self.workflow.execution_settings.latency_wait
            with suppress(OSError):
                await wait_for_files([str(trace_path(step.log))], latency_wait=latency_s)

    async def _finish(self, finish: Callable[..., Any], job: Any, **options: Any) -> bool:
        """Finish a job, and with it every job that it has made ready and whose inputs have turned out the same."""
        dag = self.workflow.dag
        if self.workflow.dryrun or self.workflow.touch:
            return await finish(job, **options)
        self._check_traced(job)
        self.judge.look_again()
        examined = set(dag.ready_jobs)  # these were ready before, and may already be on their way to run
        has_ready_jobs = await finish(job, **options)
        # A job that is kept makes its own successors ready, so look again until no new one appears.
        while unexamined := dag.ready_jobs - examined:
            examined |= unexamined
            for ready in unexamined:
                if all(map(self._still_holds, _members(ready))):
                    dag.register_running({ready})
                    await finish(ready, **options)
                    self._count_as_kept(ready)
        return has_ready_jobs

    def _check_traced(self, finished: Any) -> None:
        """Add to `untraced` the rule of a finished job, or of each in a group, that has left no trace."""
        for job in _members(finished):
            entry = self.judge.entry_of(str(job.output[0])) if self.step_of(job) else None
            if entry and entry.loaded is None:
                self.untraced.add(job.rule.name)

    def _still_holds(self, job: Any) -> bool:
        """Tell whether a planned job of ours can be skipped: it is not forced, and its outputs are up to date."""
        step = self.step_of(job)
        if not step or self._is_forced(job):
            return False
        return all(Path(output).exists() for output in step.outputs) and not self._changes(job, step)

    def _count_as_kept(self, ready: Any) -> None:
        for job in _members(ready):
            self.workflow.scheduler.finished_jobs += 1
            logger.info(f"Kept, as its inputs came out the same: {job.output[0]}", extra={"kept_rule": job.rule.name})
        self.workflow.scheduler.progress()


def _is_triggered(change: Change, triggers: set[str]) -> bool:
    return change.kind is Kind.OUTPUT or bool(_TRIGGERS[change.kind] & triggers)


def _members(job: Any) -> list[Any]:
    return list(job) if job.is_group() else [job]


def _settings(params: Any) -> dict[str, Any]:
    """Return a job's params as JSON holds them. As in Snakemake, a param that is an object is not compared."""
    comparable = str | int | float | list | tuple | dict | None
    plain = {name: value for name, value in params.items() if isinstance(value, comparable)}
    return json.loads(json.dumps(plain, default=repr, sort_keys=True))


def _wrap(owner: Any, method: str, wrapper: Callable[..., Any]) -> None:
    """Make calls of the method go to `wrapper`, which gets the original as its first argument."""
    original = getattr(owner, method)
    setattr(owner, method, lambda *arguments, **options: wrapper(original, *arguments, **options))
