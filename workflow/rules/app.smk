# The phone app with this run's models, and how fast a browser runs it.

APP_STUDIES = ["activity", "separation", "ectopy", "rhythm", "stress"]  # those of its flows that have a model


rule app:
    input:
        [f"{RESULTS}/{study}/{file}" for study in APP_STUDIES for file in EXPORTS[study]],
    output:
        directory(f"{RESULTS}/app/site"),
    log:
        f"{LOGS}/app/site.log",
    conda:
        ENVIRONMENT
    script:
        entry("app/site")


rule app_benchmark:
    input:
        rules.app.output,
    output:
        f"{RESULTS}/app/benchmark.json",
    log:
        f"{LOGS}/app/benchmark.log",
    priority: -1
    conda:
        ENVIRONMENT
    threads: benchmark_cores
    params:
        scale=settings["benchmark_scale"],
        cores=settings["benchmark_cores"],
        timed=True,
    script:
        entry("app/benchmark")
