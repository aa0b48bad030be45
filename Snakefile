include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/ecg.smk"
include: "workflow/rules/separation.smk"
include: "workflow/rules/stress.smk"
include: "workflow/rules/notch.smk"
include: "workflow/rules/snore.smk"
include: "workflow/rules/activity.smk"
include: "workflow/rules/firmware.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/benchmarks.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        rules.report.output,
        rules.firmware.input,
