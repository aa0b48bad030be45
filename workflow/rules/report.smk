"""The report, and the release of trained models into the package."""

SECTIONS = [*(study.name for study in STUDIES), "monitor", "firmware", *["benchmarks"] * REAL]


rule report:
    localrule: True
    input:
        [f"{RESULTS}/{name}/section.html" for name in SECTIONS if name != "monitor"],  # it has no results
    output:
        f"{RESULTS}/report.html",
    params:
        real=REAL,
        sections=SECTIONS,
        code=code("report"),
        released=None if REAL else files_digest(path for path in MODELS.rglob("*") if path.is_file()),
    log:
        f"{LOGS}/report.log",
    script:
        entry("report")


rule release_model:
    """The package's files are not declared as outputs, because Snakemake would delete them if this failed."""
    localrule: True
    input:
        metrics=f"{RESULTS}/{{study}}/metrics.json",
        files=lambda wildcards: [f"{RESULTS}/{wildcards.study}/{name}" for name in RELEASED_FILES[wildcards.study]],
    output:
        touch(f"{LOGS}/{{study}}/released"),
    log:
        f"{LOGS}/{{study}}/release.log",
    script:
        entry("release_model")


rule release:
    localrule: True
    input:
        expand(rules.release_model.output, study=RELEASED_FILES),
        rules.firmware.input,
        report=rules.report.output[0],
    log:
        f"{LOGS}/release.log",
    script:
        entry("release_pages")
