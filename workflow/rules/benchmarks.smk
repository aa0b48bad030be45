# Speed and memory of the analysis commands. Timings differ from run to run, so they stay out of metrics.json.

BENCHMARKED = [name for name, command in SIGNAL_COMMANDS.items() if command.benchmark]
THREADED = {study.name: study.sweep for study in STUDIES if study.sweep and study.sweep.is_threaded}


rule command_benchmark:
    output:
        f"{RESULTS}/benchmarks/{{command}}.json",
    log:
        f"{LOGS}/benchmarks/{{command}}.log",
    wildcard_constraints:
        command="|".join(BENCHMARKED),
    priority: -1
    conda:
        ENVIRONMENT
    threads: benchmark_cores
    params:
        seed=SEED,
        scale=settings["benchmark_scale"],
        cores=settings["benchmark_cores"],
        timed=True,  # keeps it, and the pages that show it, out of the ledger that DVC versions
    script:
        entry("command_benchmark")


rule training_benchmark:
    input:
        lambda wildcards: f"{DATA}/{wildcards.study}/{THREADED[wildcards.study].prepared[0]}",
    output:
        f"{RESULTS}/benchmarks/training/{{study}}.json",
    log:
        f"{LOGS}/benchmarks/training-{{study}}.log",
    wildcard_constraints:
        study="|".join(THREADED),
    priority: -1
    conda:
        ENVIRONMENT
    threads: benchmark_cores
    params:
        settings=lambda wildcards: {"default": settings[wildcards.study].get("default")},
        seed=SEED,
        scale=settings["benchmark_scale"],
        cores=settings["benchmark_cores"],
        timed=True,
    script:
        entry("training_benchmark")


rule benchmarks:
    input:
        expand(rules.command_benchmark.output, command=BENCHMARKED),
    output:
        f"{RESULTS}/benchmarks/section.html",
    log:
        f"{LOGS}/benchmarks/section.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        entry("benchmarks_section")
