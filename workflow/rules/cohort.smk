"""Analyse the recordings of a sample sheet, a job each, into one table and report.

Jobs are named by a digest of their row, so no file name reaches a path pattern or a shell, and adding a row runs
only that row.
"""

COHORT_ROWS = checked(read_sheet, settings["sheet"]) if settings["sheet"] else []
COHORT = {row.signature: row for row in COHORT_ROWS}


rule cohort_row:
    output:
        "results/cohort/rows/{row}/result.json",
    params:
        row=lambda wildcards: replace(COHORT[wildcards.row], line=0),
        code=lambda wildcards: module_digest(SIGNAL_COMMANDS[COHORT[wildcards.row].analysis].module),
        models=files_digest(MODELS.glob("*/model.*")),
    log:
        "logs/cohort/{row}.log",
    script:
        entry("cohort_row")


rule cohort:
    localrule: True
    input:
        cohort_results,
    output:
        table="results/cohort/table.csv",
        report="results/cohort/report.html",
    params:
        rows=lambda wildcards: COHORT_ROWS,
        signatures=list(COHORT),  # a changed file gives a new input, which alone would trigger nothing
        code=code("cohort"),
    log:
        "logs/cohort/table.log",
    script:
        entry("cohort")
