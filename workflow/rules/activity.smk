"""Activity level (Villalón 2020): wrist acceleration -> features -> C4.5 tree -> comparison of classifiers."""


rule activity_features:
    input:
        settings["activity"]["sheet"] or archives("wisdm"),
    output:
        table=f"{DATA}/activity/features.csv",
        bursts=f"{DATA}/activity/bursts.npz",
        account=f"{DATA}/activity/account.json",
        arff=f"{RESULTS}/activity/features.arff",
    params:
        sheet=sheet_signature(settings["activity"]["sheet"]),
        code=code("activity/features"),
    log:
        f"{LOGS}/activity/features.log",
    script:
        entry("activity/features")


rule activity_fit:
    input:
        table=rules.activity_features.output.table,
        account=rules.activity_features.output.account,
    output:
        model=f"{RESULTS}/activity/model.json",
    params:
        code=code("activity/fit"),
    log:
        f"{LOGS}/activity/fit.log",
    script:
        entry("activity/fit")


rule activity_evaluate:
    input:
        **rules.activity_fit.input,
        model=rules.activity_fit.output.model,
    output:
        metrics=f"{RESULTS}/activity/metrics.json",
        section=f"{RESULTS}/activity/section.html",
    params:
        seed=SEED,
        code=code("activity/evaluate"),
    log:
        f"{LOGS}/activity/evaluate.log",
    script:
        entry("activity/evaluate")


rule firmware_activity:
    input:
        model=rules.activity_fit.output.model,
        bursts=rules.activity_features.output.bursts,
    output:
        **firmware_outputs("activity"),
    params:
        code=code("activity/firmware"),
        c_code=c_code("activity/*"),
    log:
        f"{LOGS}/firmware/activity.log",
    script:
        entry("activity/firmware")


rule activity:
    input:
        rules.activity_evaluate.output,
