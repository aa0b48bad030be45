# The functions that rules use to find their inputs and params.


def simulating_study(wildcards):
    return [study.name for study in STUDIES if wildcards.dataset in study.datasets][-1]


def local_copies(wildcards):
    """Their paths are absolute, which keeps them out of the ledger: where DATA lies changes no result."""
    return [str(path.absolute()) for path in checked(INVENTORY.local_copies, wildcards.dataset)]


@contextmanager
def supplying_data(jobs, is_dry_run):
    """Say what a real run will download, check that it can start, and after a failure name what it lacks."""
    SUPPLY.announce({job.wildcards.get("dataset") for job in jobs})
    if is_dry_run:
        yield
        return
    SUPPLY.on_start()
    try:
        yield
    except Exception:
        SUPPLY.on_error()
        raise


def drop_links_to_unused_rules():
    """Let a user change one of a module's rules. Snakemake would look for the others by their old names."""
    for used in workflow.rules:
        for file, name in list(used.dependencies.items()):
            if not workflow.is_rule(name):
                del used.dependencies[file]


def weights_after(iteration):
    return [ECG_WEIGHTS.format(iteration=iteration)] if iteration else []


def compared_models(wildcards):
    if MODEL_FOLDERS and not any(MODEL_FOLDERS[0].rglob("*.tflite")):
        print(f"vitalflow: error: model_folder {MODEL_FOLDERS[0]} is no folder with a .tflite file", file=sys.stderr)
        sys.exit(2)
    return [f"results/compiler/models/{key}.json" for key in COMPARED]


def cohort_results(wildcards):
    if not settings["sheet"]:
        print("vitalflow: error: name a sample sheet: vitalflow run cohort --config sheet=FILE", file=sys.stderr)
        sys.exit(2)
    return [f"results/cohort/rows/batches/{batch}.json" for batch in COHORT.batches]


def no_experiment(wildcards):
    remedy = "describe it under `experiment:` in a file, and add --configfile FILE"
    print(f"vitalflow: error: the settings hold no experiment: {remedy}", file=sys.stderr)
    sys.exit(2)


def metrics_of_another_seed(wildcards):
    if not REAL or TRAINING_SEED == SEED:
        print("vitalflow: error: the spread needs real data and another training_seed: use `make spread`", file=sys.stderr)
        sys.exit(2)
    return f"{RESULTS}/{wildcards.study}/metrics.json"


def experiment_sources(wildcards):
    own = RUN_OF[wildcards.name].data_settings
    return own_or(own.get("marks") or own["sheet"], archives(*SWEEP.datasets))


def experiment_recordings(wildcards):
    digest_of_recordings = recordings_of(RUN_OF[wildcards.name].data_settings["sheet"])
    return digest_of_recordings and digest_of_recordings(wildcards)


def experiment_inputs(wildcards):
    """Return a run's prepared data, which is the main run's where it can be; or its sources, if it prepares none."""
    if not SWEEP.prepared:
        sources = experiment_sources(wildcards)
        return sources if isinstance(sources, list) else [sources]
    data = RUN_OF[wildcards.name].data
    folder = f"{OWN_DATA}/{data}" if data else f"{DATA}/{EXPERIMENT.study}"
    return [f"{folder}/{file}" for file in SWEEP.prepared]


def experiment_minutes(wildcards, attempt, rulename):
    """Ask a cluster for time by the length of the training, with the margins of the Slurm profile."""
    seconds = seconds_by_the_release(rulename, {"training": RUN_OF[wildcards.name].training_settings}, settings["data"])
    return attempt * round(10 + 6 * seconds / 60)
