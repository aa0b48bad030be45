"""Rhythm from one lead: strips -> the network, and trees on beat intervals -> thresholds -> scores."""

RHYTHM = settings["rhythm"]


rule rhythm_strips:
    input:
        RHYTHM["sheet"] or archives("cinc2017", "ptb-xl", "nstdb", "chapman", "mitdb"),
    output:
        strips=f"{DATA}/rhythm/strips.npz",
        account=f"{DATA}/rhythm/account.json",
    params:
        sheet=sheet_signature(RHYTHM["sheet"]),
        seed=SEED,
        code=code("rhythm/strips"),
    priority: 15
    log:
        f"{LOGS}/rhythm/strips.log",
    script:
        entry("rhythm/strips")


rule rhythm_train:
    input:
        strips=rules.rhythm_strips.output.strips,
    output:
        tflite=f"{RESULTS}/rhythm/model.tflite",
        head=f"{RESULTS}/rhythm/head.npz",
    params:
        training=RHYTHM["default"],
        seed=SEED,
        code=code("rhythm/train"),
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    priority: 15
    log:
        f"{LOGS}/rhythm/train.log",
    script:
        entry("rhythm/train")


rule rhythm_thresholds:
    input:
        **rules.rhythm_strips.output,
        **rules.rhythm_train.output,
    output:
        model=f"{RESULTS}/rhythm/model.json",
    params:
        miss_rate=RHYTHM["miss_rate"],
        code=code("rhythm/thresholds"),
    log:
        f"{LOGS}/rhythm/thresholds.log",
    script:
        entry("rhythm/thresholds")


rule rhythm_reference:
    input:
        strips=rules.rhythm_strips.output.strips,
    output:
        f"{RESULTS}/rhythm/reference.npz",
    params:
        seed=SEED,
        code=code("rhythm/reference"),
    log:
        f"{LOGS}/rhythm/reference.log",
    script:
        entry("rhythm/reference")


rule rhythm_evaluate:
    input:
        **rules.rhythm_strips.output,
        tflite=rules.rhythm_train.output.tflite,
        model=rules.rhythm_thresholds.output.model,
        reference=rules.rhythm_reference.output[0],
    output:
        metrics=f"{RESULTS}/rhythm/metrics.json",
        predictions=f"{RESULTS}/rhythm/predictions.csv",
        section=f"{RESULTS}/rhythm/section.html",
    params:
        settings=RHYTHM,
        seed=SEED,
        code=code("rhythm/evaluate"),
    log:
        f"{LOGS}/rhythm/evaluate.log",
    script:
        entry("rhythm/evaluate")


rule firmware_rhythm:
    input:
        strips=rules.rhythm_strips.output.strips,
        tflite=rules.rhythm_train.output.tflite,
        model=rules.rhythm_thresholds.output.model,
    output:
        **firmware_outputs("rhythm"),
    params:
        code=code("rhythm/firmware"),
        c_code=c_code("kernels/*", "beats/*", "stream/*", "rhythm/*"),
    log:
        f"{LOGS}/firmware/rhythm.log",
    script:
        entry("rhythm/firmware")


rule rhythm:
    input:
        rules.rhythm_evaluate.output,
