"""Speed and memory of the analysis commands. Timings differ from run to run, so they stay out of metrics.json."""

BENCHMARKED = [name for name, command in SIGNAL_COMMANDS.items() if command.benchmark]


rule command_benchmark:
    output:
        f"{RESULTS}/benchmarks/{{command}}.json",
    wildcard_constraints:
        command="|".join(BENCHMARKED),
    params:
        seed=SEED,
        scale=settings["benchmark_scale"],
        code=timed_code,
    threads: ALL_CORES  # claims every core, so that nothing runs beside it
    priority: -1
    log:
        f"{LOGS}/benchmarks/{{command}}.log",
    script:
        entry("command_benchmark")


rule benchmarks:
    localrule: True
    input:
        expand(rules.command_benchmark.output, command=BENCHMARKED),
    output:
        f"{RESULTS}/benchmarks/section.html",
    params:
        code=code("benchmarks_section"),
    log:
        f"{LOGS}/benchmarks/section.log",
    script:
        entry("benchmarks_section")
