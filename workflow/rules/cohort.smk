# Analyse the recordings of a sample sheet, a job each, into one table and report.
#
# Jobs are named by a digest of their row, so no file name reaches a path pattern or a shell, and adding a row runs
# only that row.

COHORT_ROWS = checked(read_sheet, settings["sheet"]) if settings["sheet"] else []
COHORT_KEYS = row_keys(COHORT_ROWS)
COHORT = dict(zip(COHORT_KEYS, COHORT_ROWS))
write_to("data/cohort", "results/cohort")


rule cohort_row:
    output:
        "results/cohort/rows/{row}/result.json",
    log:
        "logs/cohort/{row}.log",
    conda:
        ENVIRONMENT
    params:
        row=lambda wildcards: COHORT[wildcards.row],
    script:
        entry("cohort_row")


rule cohort:
    input:
        cohort_results,
    output:
        table=report("results/cohort/table.csv", caption="../report/cohort.rst", category="cohort"),
        report="results/cohort/report.html",
    log:
        "logs/cohort/table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        sheet=lambda wildcards: [replace(row, line=0, path=None) for row in COHORT_ROWS],
    script:
        entry("cohort")
