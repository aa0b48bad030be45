include: "workflow/rules/common.smk"
include: "workflow/rules/functions.smk"
include: "workflow/rules/data.smk"


for study in STUDIES:

    include: f"workflow/rules/{study.name}.smk"


include: "workflow/rules/firmware.smk"
include: "workflow/rules/compiler.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/benchmarks.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.report.output,
        rules.firmware.input,
