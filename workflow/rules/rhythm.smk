# Rhythm from one lead: strips -> the network, and trees on beat intervals -> thresholds -> scores.

RHYTHM = settings["rhythm"]


rule rhythm_strips:
    input:
        own_or(RHYTHM["sheet"], archives("cinc2017", "ptb-xl", "nstdb", "chapman", "mitdb")),
    output:
        strips=f"{DATA}/rhythm/strips.npz",
        account=f"{DATA}/rhythm/account.json",
    log:
        f"{LOGS}/rhythm/strips.log",
    priority: 15
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(RHYTHM["sheet"]),
        holds_out_half=bool(RHYTHM["sheet"] and RHYTHM["fine_tune"]["model"]),
        seed=SEED,
    script:
        entry("rhythm/strips")


rule rhythm_train:
    input:
        strips=rules.rhythm_strips.output.strips,
        own=own_files_of(RHYTHM),
    output:
        tflite=f"{RESULTS}/rhythm/model.tflite",
        head=f"{RESULTS}/rhythm/head.npz",
    log:
        f"{LOGS}/rhythm/train.log",
    priority: 15
    conda:
        ENVIRONMENT
    threads: training_threads
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        training=RHYTHM["default"],
        network=RHYTHM["network"],
        fine_tune=RHYTHM["fine_tune"],
        seed=TRAINING_SEED,
    script:
        entry("rhythm/train")


rule rhythm_thresholds:
    input:
        **rules.rhythm_strips.output,
        **rules.rhythm_train.output,
    output:
        model=f"{RESULTS}/rhythm/model.json",
    log:
        f"{LOGS}/rhythm/thresholds.log",
    conda:
        ENVIRONMENT
    params:
        miss_rate=RHYTHM["miss_rate"],
    script:
        entry("rhythm/thresholds")


rule rhythm_reference:
    input:
        strips=rules.rhythm_strips.output.strips,
    output:
        f"{RESULTS}/rhythm/reference.npz",
    log:
        f"{LOGS}/rhythm/reference.log",
    conda:
        ENVIRONMENT
    params:
        seed=SEED,
    script:
        entry("rhythm/reference")


rule rhythm_evaluate:
    input:
        **rules.rhythm_strips.output,
        tflite=rules.rhythm_train.output.tflite,
        model=rules.rhythm_thresholds.output.model,
        reference=rules.rhythm_reference.output[0],
        holters=[] if RHYTHM["sheet"] else archives("mitdb"),
    output:
        **metrics_outputs("rhythm"),
        predictions=reported(f"{RESULTS}/rhythm/predictions.csv", "rhythm", "rhythm"),
        section=f"{RESULTS}/rhythm/section.html",
    log:
        f"{LOGS}/rhythm/evaluate.log",
    conda:
        ENVIRONMENT
    params:
        settings=RHYTHM,
        seed=SEED,
    script:
        entry("rhythm/evaluate")


rule firmware_rhythm:
    input:
        strips=rules.rhythm_strips.output.strips,
        tflite=rules.rhythm_train.output.tflite,
        model=rules.rhythm_thresholds.output.model,
    output:
        **firmware_outputs("rhythm"),
    log:
        f"{LOGS}/firmware/rhythm.log",
    conda:
        ENVIRONMENT
    script:
        entry("rhythm/firmware")


rule firmware_rhythm_agreement:
    input:
        holters=[] if RHYTHM["sheet"] else archives("mitdb", "vfdb"),
        tflite=rules.rhythm_train.output.tflite,
        model=rules.rhythm_thresholds.output.model,
    output:
        f"{FIRMWARE}/rhythm/agreement.json",
    log:
        f"{LOGS}/firmware/rhythm-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("rhythm/agreement")


rule rhythm:
    input:
        rules.rhythm_evaluate.output,
