# An experiment: data -> a training for each seed and setting that needs one -> each run's model and score -> summary.
#
# Jobs are named by a digest of their settings, so adding a value runs only the new ones.

from functools import partial

from vitalflow.experiments._around_jobs import around_jobs
from vitalflow.experiments._places import Places
from vitalflow.experiments._plan import plan_experiment
from vitalflow.pipeline._job_times import seconds_by_the_release

EXPERIMENT = checked(plan_experiment, settings)

if EXPERIMENT:
    SWEEP = EXPERIMENT.sweep
    OWN_DATA = f"{DATA}/experiments/{EXPERIMENT.name}"
    PLACES = Places(f"{RESULTS}/experiments/{EXPERIMENT.name}", f"{LOGS}/experiments/{EXPERIMENT.name}")
    REAL_PLACES = Places(*map(placed, PLACES))
    # A run that stands for each name of a run, a training or prepared data.
    RUN_OF = {name: run for run in EXPERIMENT.runs for name in (run.name, run.training, run.data)}
    OWN_FILES = {run.training: own_files_of(run.training_settings) for run in EXPERIMENT.runs}
    EXPERIMENT_RUN_PARAMS = {
        "study": EXPERIMENT.study,
        "settings": lambda wildcards: RUN_OF[wildcards.name].settings,
        "sheet": None if SWEEP.prepared else experiment_recordings,
        "seed": lambda wildcards: RUN_OF[wildcards.name].seed,
        "split_seed": SEED,
    }
    write_to(
        OWN_DATA,
        PLACES.results,
        settings["data"],
        partial(around_jobs, EXPERIMENT, REAL_PLACES),
        keeps_going=True,
        if_unused="the experiment in the settings is not part of this run: for that, name the target `experiment`",
    )

    rule experiment_data:
        name:
            f"experiment_{EXPERIMENT.study}_data"
        input:
            experiment_sources,
        output:
            expand(f"{OWN_DATA}/{{name}}/{{file}}", file=SWEEP.prepared or "nothing", allow_missing=True),
        log:
            PLACES.log("{name}"),
        wildcard_constraints:
            name="data-[0-9a-f]+",
        conda:
            ENVIRONMENT
        params:
            study=EXPERIMENT.study,
            settings=lambda wildcards: RUN_OF[wildcards.name].data_settings,
            sheet=experiment_recordings,
            seed=SEED,
        script:
            entry("experiment/data")

    rule experiment_train:
        name:
            f"experiment_{EXPERIMENT.study}_train"
        input:
            data=experiment_inputs,
            own=lambda wildcards: OWN_FILES[wildcards.name],
        output:
            [f"{PLACES.training('{name}')}/{file}" for file in SWEEP.trained],
        log:
            PLACES.log("{name}"),
        wildcard_constraints:
            name="training-[0-9a-f]+",
        conda:
            ENVIRONMENT
        threads: training_threads
        resources:
            gpu=lambda wildcards: TRAINING_GPUS if SWEEP.is_threaded else None,
            mem_mb=lambda wildcards, attempt: attempt * 4000,  # a little more than any of our trainings is given
            runtime=experiment_minutes,
        params:
            study=EXPERIMENT.study,
            training=lambda wildcards: RUN_OF[wildcards.name].training_settings,
            sheet=None if SWEEP.prepared else experiment_recordings,
            seed=lambda wildcards: RUN_OF[wildcards.name].seed,
            split_seed=SEED,
        script:
            entry("experiment/train")

    rule experiment_run:
        name:
            f"experiment_{EXPERIMENT.study}_run"
        input:
            data=experiment_inputs,
            model=lambda wildcards: [f"{PLACES.training(RUN_OF[wildcards.name].training)}/{file}" for file in SWEEP.trained],
        output:
            model=[f"{PLACES.run('{name}')}/{file}" for file in SWEEP.model],
            scores=PLACES.validation_scores("{name}"),
        log:
            PLACES.log("{name}"),
        wildcard_constraints:
            name="run-[0-9a-f]+",
        priority: 1  # so that a sweep that is cut short has whole runs to show
        conda:
            ENVIRONMENT
        params:
            **EXPERIMENT_RUN_PARAMS,
        script:
            entry("experiment/run")

    rule experiment_test:
        name:
            f"experiment_{EXPERIMENT.study}_test"
        input:
            data=experiment_inputs,
            model=[f"{PLACES.run('{name}')}/{file}" for file in SWEEP.model],
        output:
            scores=PLACES.test_scores("{name}"),
        log:
            PLACES.log("test-{name}"),
        conda:
            ENVIRONMENT
        params:
            **EXPERIMENT_RUN_PARAMS,
        script:
            entry("experiment/test")

    rule experiment:
        input:
            [PLACES.validation_scores(run.name) for run in EXPERIMENT.runs],
            PLACES.test_scores(EXPERIMENT.pick) if EXPERIMENT.pick else [],
        output:
            PLACES.table,
            PLACES.page,
            PLACES.comparison,
        log:
            PLACES.log("summary"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            experiment=lambda wildcards: EXPERIMENT,  # objects are not compared, so the next param stands for it
            settings=settings["experiment"],
            places=lambda wildcards: REAL_PLACES,
            timed=True,
        script:
            entry("experiment/summary")

else:

    rule experiment:
        input:
            no_experiment,
