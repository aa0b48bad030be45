# Activity level (Villalón 2020): wrist acceleration -> features -> C4.5 tree -> comparison of classifiers.


rule activity_features:
    input:
        own_or(settings["activity"]["sheet"], archives("wisdm")),
    output:
        table=f"{DATA}/activity/features.csv",
        bursts=f"{DATA}/activity/bursts.npz",
        account=f"{DATA}/activity/account.json",
        arff=f"{RESULTS}/activity/features.arff",
    log:
        f"{LOGS}/activity/features.log",
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(settings["activity"]["sheet"]),
    script:
        entry("activity/features")


rule activity_fit:
    input:
        table=rules.activity_features.output.table,
        account=rules.activity_features.output.account,
    output:
        model=f"{RESULTS}/activity/model.json",
    log:
        f"{LOGS}/activity/fit.log",
    conda:
        ENVIRONMENT
    params:
        default=settings["activity"]["default"],
    script:
        entry("activity/fit")


rule activity_evaluate:
    input:
        **rules.activity_fit.input,
        model=rules.activity_fit.output.model,
    output:
        **metrics_outputs("activity"),
        section=f"{RESULTS}/activity/section.html",
    log:
        f"{LOGS}/activity/evaluate.log",
    conda:
        ENVIRONMENT
    params:
        default=settings["activity"]["default"],
        seed=SEED,
    script:
        entry("activity/evaluate")


rule firmware_activity:
    input:
        model=rules.activity_fit.output.model,
        bursts=rules.activity_features.output.bursts,
    output:
        **firmware_outputs("activity"),
    log:
        f"{LOGS}/firmware/activity.log",
    conda:
        ENVIRONMENT
    script:
        entry("activity/firmware")


rule firmware_activity_agreement:
    input:
        model=rules.activity_fit.output.model,
        wisdm=[] if settings["activity"]["sheet"] else archives("wisdm")[0],
    output:
        f"{FIRMWARE}/activity/agreement.json",
    log:
        f"{LOGS}/firmware/activity-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("activity/agreement")


rule activity:
    input:
        rules.activity_evaluate.output,
