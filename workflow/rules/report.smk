# The report, and the release of trained models into the package.

SECTIONS = [*(study.name for study in STUDIES), "monitor", "firmware", *["benchmarks"] * REAL]


rule report:
    input:
        sections=[f"{RESULTS}/{name}/section.html" for name in SECTIONS if name != "monitor"],  # it has no results
        threads=expand(rules.training_benchmark.output, study=THREADED) if REAL else [],
    output:
        reported(f"{RESULTS}/report.html", "report", "all studies"),
    log:
        f"{LOGS}/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        real=REAL,
        sections=SECTIONS,
    script:
        entry("report")


# The package's files are not declared as outputs, because Snakemake would delete them if this failed.
rule release_model:
    input:
        metrics=f"{RESULTS}/{{study}}/metrics.json",
        files=lambda wildcards: [f"{RESULTS}/{wildcards.study}/{name}" for name in RELEASED_FILES[wildcards.study]],
        section=f"{RESULTS}/{{study}}/section.html",  # which may read the files that this replaces
    output:
        touch(f"{LOGS}/{{study}}/released"),
    log:
        f"{LOGS}/{{study}}/release.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        training_seed=lambda wildcards: settings["training_seed"] if wildcards.study in THREADED else None,
    script:
        entry("release_model")


# Other studies use these as released models. `make release` asks for them first, so that no figure rests on the last release's.
rule release_shared_models:
    input:
        expand(rules.release_model.output, study=["ectopy", "activity"]),


rule release:
    input:
        expand(rules.release_model.output, study=RELEASED_FILES),
        rules.firmware.input,
        rules.app_benchmark.output,
        report=rules.report.output[0],
    log:
        f"{LOGS}/release.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        entry("release_pages")
