# Stress (Oscullo 2018): minutes -> features -> each method, nested and fitted -> checks of beats and breathing.

from vitalflow.studies.stress._methods import METHODS as STRESS_METHODS

STRESS = settings["stress"]


rule stress_features:
    input:
        own_or(STRESS["sheet"], archives("eegmat")),
    output:
        table=f"{DATA}/stress/features.csv",
        account=f"{DATA}/stress/account.json",
    log:
        f"{LOGS}/stress/features.log",
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(STRESS["sheet"]),
        conditions=STRESS["conditions"],
    script:
        entry("stress/features")


rule stress_fit:
    input:
        table=rules.stress_features.output.table,
    output:
        f"{RESULTS}/stress/methods/{{method}}.json",
    log:
        f"{LOGS}/stress/{{method}}.log",
    conda:
        ENVIRONMENT
    params:
        splits=STRESS["paper_splits"],
        default=lambda wildcards: STRESS["default"] if wildcards.method in ("default", "with_baseline") else {},
        seed=SEED,
    script:
        entry("stress/fit")


rule stress_checks:
    input:
        **{name: archives(name)[0] for name in ("mitdb", "bidmc", "drivedb", "capnobase")},
    output:
        checks=f"{RESULTS}/stress/checks.json",
        example=f"{RESULTS}/stress/example.npz",
    log:
        f"{LOGS}/stress/checks.log",
    conda:
        ENVIRONMENT
    params:
        seed=SEED,
    script:
        entry("stress/checks")


rule stress_model:
    input:
        account=rules.stress_features.output.account,
        methods=expand(rules.stress_fit.output, method=STRESS_METHODS),
    output:
        model=f"{RESULTS}/stress/model.json",
    log:
        f"{LOGS}/stress/model.log",
    conda:
        ENVIRONMENT
    script:
        entry("stress/model")


rule stress_evaluate:
    input:
        **rules.stress_features.output,
        # Training on one's own recordings must not need public data.
        checks=[] if STRESS["sheet"] else rules.stress_checks.output.checks,
        example=[] if STRESS["sheet"] else rules.stress_checks.output.example,
        methods=rules.stress_model.input.methods,
    output:
        **metrics_outputs("stress"),
        held_out=reported(f"{RESULTS}/stress/held_out.csv", "stress", "stress"),
        tests=f"{RESULTS}/stress/mann_whitney.csv",
        section=f"{RESULTS}/stress/section.html",
    log:
        f"{LOGS}/stress/evaluate.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=STRESS,
        seed=SEED,
    script:
        entry("stress/evaluate")


rule firmware_stress:
    input:
        model=rules.stress_model.output.model,
        table=rules.stress_features.output.table,
    output:
        **firmware_outputs("stress"),
    log:
        f"{LOGS}/firmware/stress.log",
    conda:
        ENVIRONMENT
    script:
        entry("stress/firmware")


rule firmware_stress_agreement:
    input:
        model=rules.stress_model.output.model,
        eegmat=[] if STRESS["sheet"] else archives("eegmat")[0],
    output:
        f"{FIRMWARE}/stress/agreement.json",
    log:
        f"{LOGS}/firmware/stress_agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("stress/agreement")


rule stress:
    input:
        rules.stress_evaluate.output,
        rules.stress_model.output,
