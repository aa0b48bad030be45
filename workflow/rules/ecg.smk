# ECG triage (Cavallo 2022): windows -> default and reference fits -> int8 -> thresholds -> C array and scores.

from vitalflow.studies.ecg import COMPANIONS

ECG = settings["ecg"]
ECG_IS_OURS = not (ECG["sheet"] or ECG["network"] or ECG["fine_tune"]["model"])
# The public windows hold lead I beside lead II.
ECG_COMPANIONS = list(COMPANIONS) if ECG["companions"]["train"] and ECG["leads"] == ["II"] and ECG_IS_OURS else []
ECG_COMPANION = f"{RESULTS}/ecg/{{companion}}"
RELEASED_FILES["ecg"] = [name for name in RELEASED_FILES["ecg"] if ECG_COMPANIONS or "/" not in name]
ECG_SOURCES = ["ptb-xl", "chapman", "cpsc2018"]
ECG_PARTS = range(1, ECG["reference"]["folds"] + 1)
ECG_FIT = f"{RESULTS}/ecg/reference/fit-{{iteration}}-{{part}}.npz"
ECG_WEIGHTS = f"{RESULTS}/ecg/reference/weights-{{iteration}}.npz"


wildcard_constraints:
    companion="|".join(COMPANIONS),


rule ecg_windows:
    input:
        own_or(ECG["sheet"], archives(*ECG_SOURCES)),
    output:
        windows=f"{DATA}/ecg/windows.npz",
        account=f"{DATA}/ecg/account.json",
    log:
        f"{LOGS}/ecg/windows.log",
    priority: 15  # every ECG training waits for it
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(ECG["sheet"]),
        holds_out_half=bool(ECG["sheet"] and ECG["fine_tune"]["model"]),
        leads=ECG["leads"],
        seed=SEED,
    script:
        entry("ecg/windows")


rule ecg_train:
    input:
        windows=rules.ecg_windows.output.windows,
        own=own_files_of(ECG),
    output:
        tflite=f"{RESULTS}/ecg/model.tflite",
        float_logits=f"{RESULTS}/ecg/float_logits.npz",
    log:
        f"{LOGS}/ecg/train.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: training_threads
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        leads=ECG["leads"],
        training=ECG["default"],
        network=ECG["network"],
        fine_tune=ECG["fine_tune"],
        seed=TRAINING_SEED,
    script:
        entry("ecg/train")


rule ecg_thresholds:
    input:
        tflite=rules.ecg_train.output.tflite,
        windows=rules.ecg_windows.output.windows,
        account=rules.ecg_windows.output.account,
    output:
        model=f"{RESULTS}/ecg/model.json",
    log:
        f"{LOGS}/ecg/thresholds.log",
    conda:
        ENVIRONMENT
    params:
        leads=ECG["leads"],
        companions=ECG_COMPANIONS,
        miss_rate=ECG["miss_rate"],
        false_alarm_rate=ECG["false_alarm_rate"],
    script:
        entry("ecg/thresholds")


rule ecg_companion_train:
    input:
        windows=rules.ecg_windows.output.windows,
    output:
        tflite=f"{ECG_COMPANION}/model.tflite",
        float_logits=f"{ECG_COMPANION}/float_logits.npz",
    log:
        f"{LOGS}/ecg/train-{{companion}}.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: training_threads
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        leads=lambda wildcards: COMPANIONS[wildcards.companion],
        training=ECG["default"] | {"epochs": ECG["companions"]["epochs"]},
        seed=TRAINING_SEED,
    script:
        entry("ecg/train")


rule ecg_companion_thresholds:
    input:
        **rules.ecg_windows.output,
        tflite=rules.ecg_companion_train.output.tflite,
    output:
        model=f"{ECG_COMPANION}/model.json",
    log:
        f"{LOGS}/ecg/thresholds-{{companion}}.log",
    conda:
        ENVIRONMENT
    params:
        leads=lambda wildcards: COMPANIONS[wildcards.companion],
        companions=[],
        miss_rate=ECG["miss_rate"],
        false_alarm_rate=ECG["false_alarm_rate"],
    script:
        entry("ecg/thresholds")


rule ecg_array:
    input:
        tflite=rules.ecg_train.output.tflite,
        model=rules.ecg_thresholds.output.model,
    output:
        multiext(f"{RESULTS}/ecg/tflite_model", ".h", ".cc"),
    log:
        f"{LOGS}/ecg/array.log",
    conda:
        ENVIRONMENT
    script:
        entry("ecg/c_array")


rule ecg_reference_plain:
    input:
        windows=rules.ecg_windows.output.windows,
    output:
        f"{RESULTS}/ecg/reference/plain.npz",
    log:
        f"{LOGS}/ecg/reference/plain.log",
    priority: 8
    conda:
        ENVIRONMENT
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        epochs=ECG["reference"]["epochs"],
        max_epochs=ECG["reference"]["max_epochs"],
        seed=SEED,
    script:
        entry("ecg/reference_fit")


rule ecg_reference_fit:
    input:
        windows=rules.ecg_windows.output.windows,
        weights=lambda wildcards: weights_after(int(wildcards.iteration) - 1),
    output:
        ECG_FIT,
    log:
        f"{LOGS}/ecg/reference/fit-{{iteration}}-{{part}}.log",
    priority: 12  # the loop is a chain, which would otherwise run alone at the end
    conda:
        ENVIRONMENT
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        epochs=ECG["reference"]["loop_epochs"],
        parts=len(ECG_PARTS),
        seed=SEED,
    script:
        entry("ecg/reference_fit")


rule ecg_reference_weights:
    input:
        windows=rules.ecg_windows.output.windows,
        weights=lambda wildcards: weights_after(int(wildcards.iteration) - 1),
        fits=expand(ECG_FIT, part=ECG_PARTS, allow_missing=True),
    output:
        ECG_WEIGHTS,
    log:
        f"{LOGS}/ecg/reference/weights-{{iteration}}.log",
    priority: 12
    localrule: True
    conda:
        ENVIRONMENT
    params:
        factor=ECG["reference"]["weight_factor"],
    script:
        entry("ecg/reference_weights")


# Plain ECG-TCN's rows, epochs and seed, so that only the weights differ.
use rule ecg_reference_plain as ecg_reference_same_training with:
    input:
        windows=rules.ecg_windows.output.windows,
        # Listing only the last would make Snakemake recurse through the whole chain.
        earlier=expand(ECG_WEIGHTS, iteration=range(1, ECG["reference"]["iterations"])),
        weights=weights_after(ECG["reference"]["iterations"]),
    output:
        f"{RESULTS}/ecg/reference/same_training.npz",
    log:
        f"{LOGS}/ecg/reference/same_training.log",


rule ecg_evaluate:
    input:
        **rules.ecg_windows.output,
        **rules.ecg_train.output,
        model=rules.ecg_thresholds.output.model,
        companions=expand(rules.ecg_companion_thresholds.output.model, companion=ECG_COMPANIONS),
        companion_logits=expand(rules.ecg_companion_train.output.float_logits, companion=ECG_COMPANIONS),
        plain=rules.ecg_reference_plain.output[0],
        # Each iteration's weights stand for its fits, as planning is quadratic in a job's inputs.
        weights=expand(ECG_WEIGHTS, iteration=range(1, ECG["reference"]["iterations"] + 1)),
        same_training=rules.ecg_reference_same_training.output[0],
    output:
        **metrics_outputs("ecg"),
        predictions=reported(f"{RESULTS}/ecg/predictions.csv", "ecg", "ecg"),
        roc=f"{RESULTS}/ecg/roc.csv",
    log:
        f"{LOGS}/ecg/evaluate.log",
    conda:
        ENVIRONMENT
    params:
        settings=ECG,
        seed=SEED,
    script:
        entry("ecg/evaluate")


rule ecg_section:
    input:
        **rules.ecg_evaluate.output,
    output:
        f"{RESULTS}/ecg/section.html",
    log:
        f"{LOGS}/ecg/section.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        entry("ecg/section")


rule firmware_ecg:
    input:
        tflite=rules.ecg_train.output.tflite,
        model=rules.ecg_thresholds.output.model,
        windows=rules.ecg_windows.output.windows,
    output:
        **firmware_outputs("ecg"),
    log:
        f"{LOGS}/firmware/ecg.log",
    conda:
        ENVIRONMENT
    script:
        entry("ecg/firmware")


rule firmware_ecg_stream:
    input:
        records=archives("chapman"),
        models=[
            rules.ecg_thresholds.output.model,
            *expand(f"{ECG_COMPANION}/model.json", companion=ECG_COMPANIONS * REAL),
        ],
    output:
        f"{FIRMWARE}/ecg/streaming.json",
    log:
        f"{LOGS}/firmware/ecg-stream.log",
    conda:
        ENVIRONMENT
    params:
        seed=SEED,
    script:
        entry("ecg/streaming")


rule firmware_ecg_agreement:
    input:
        models=[
            rules.ecg_thresholds.output.model,
            *expand(f"{ECG_COMPANION}/model.json", companion=ECG_COMPANIONS * REAL),
        ],
        chapman=[] if ECG["sheet"] else archives("chapman")[0],
    output:
        f"{FIRMWARE}/ecg/agreement.json",
    log:
        f"{LOGS}/firmware/ecg-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("ecg/agreement")


rule ecg:
    input:
        rules.ecg_section.output,
        rules.ecg_array.output,
