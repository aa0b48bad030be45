# Analyse the recordings of a sample sheet, a batch of rows to a job, into tables and a report.
#
# Jobs and rows are named by digests, so no file name reaches a path pattern or a shell. Each job reads its rows from
# a plan that is written here, and adding a row runs only that row.

COHORT_PLANS = f".snakemake/vitalflow/{placed('cohort')}"
COHORT = checked(planned_cohort, settings["sheet"], COHORT_PLANS, settings["cohort_plots"], workflow.is_main_process)
write_to("data/cohort", "results/cohort")


rule cohort_row:
    output:
        "results/cohort/rows/batches/{batch}.json",
    log:
        "logs/cohort/{batch}.log",
    conda:
        ENVIRONMENT
    params:
        plans=COHORT_PLANS,
    script:
        entry("cohort_row")


rule cohort:
    input:
        cohort_results,
    output:
        table=report("results/cohort/table.csv", caption="../report/cohort.rst", category="cohort"),
        long=expand("results/cohort/{name}.csv", name=COHORT.long_tables),
        dictionary="results/cohort/dictionary.csv",
        methods="results/cohort/methods.txt",
        report="results/cohort/report.html",
    log:
        "logs/cohort/table.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        plans=COHORT_PLANS,
        sheet=COHORT.digest,
    script:
        entry("cohort")
