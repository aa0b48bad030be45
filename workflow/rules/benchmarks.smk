# Speed and memory of the analysis commands. Timings differ from run to run, so they stay out of metrics.json.

BENCHMARKED = [name for name, command in SIGNAL_COMMANDS.items() if command.benchmark]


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
