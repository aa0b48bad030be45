"""The functions that rules use to find their inputs and params."""


def simulator_code(wildcards):
    users = [study for study in STUDIES if wildcards.dataset in study.datasets]
    return code("simulate") + "".join(module_digest(study.module("simulate")) for study in users)


def planned_fetches():
    return {job.wildcards.dataset for job in workflow.dag.needrun_jobs() if job.rule.name == "fetch"}


def announce_data(record):
    """No handler runs before a dry run, but this event is logged as soon as any run is planned."""
    if getattr(record, "event", None) == LogEvent.RUN_INFO:
        logger.removeFilter(announce_data)
        checked(SUPPLY.announce, planned_fetches())
    return True


def weights_after(iteration):
    return [ECG_WEIGHTS.format(iteration=iteration)] if iteration else []


def compared_models(wildcards):
    if MODEL_FOLDERS and not any(MODEL_FOLDERS[0].rglob("*.tflite")):
        print(f"vitalflow: error: model_folder {MODEL_FOLDERS[0]} is no folder with a .tflite file", file=sys.stderr)
        sys.exit(2)
    return [f"results/compiler/models/{key}.json" for key in COMPARED]


def cohort_results(wildcards):
    if not COHORT_ROWS:
        print("vitalflow: error: name a sample sheet: vitalflow run cohort --config sheet=FILE", file=sys.stderr)
        sys.exit(2)
    return [f"results/cohort/rows/{row.signature}/result.json" for row in COHORT_ROWS]


def timed_code(wildcards):
    command = SIGNAL_COMMANDS[wildcards.command]
    return module_digest(command.module) + module_digest(command.benchmark) + code("command_benchmark")
