# Extra beats: examples -> the networks; linear discriminants; the flutter detector -> scores.

ECTOPY = settings["ectopy"]
ECTOPY_SHEET = [local(ECTOPY["sheet"])] if ECTOPY["sheet"] else []  # a list, like the archives that it replaces


rule ectopy_examples:
    input:
        ECTOPY_SHEET or archives("mitdb", "svdb", "nstdb", "ptb-xl", "cinc2017"),
    output:
        examples=f"{DATA}/ectopy/examples.npz",
        account=f"{DATA}/ectopy/account.json",
    log:
        f"{LOGS}/ectopy/examples.log",
    priority: 10
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(ECTOPY["sheet"]),
        views=ECTOPY["views"],
        seed=SEED,
    script:
        entry("ectopy/examples")


rule ectopy_train:
    input:
        **rules.ectopy_examples.output,
    output:
        model=f"{RESULTS}/ectopy/model.json",
    log:
        f"{LOGS}/ectopy/train.log",
    priority: 10
    conda:
        ENVIRONMENT
    threads: training_threads
    params:
        training=ECTOPY["default"],
        seed=TRAINING_SEED,
    script:
        entry("ectopy/train")


rule ectopy_reference:
    input:
        ECTOPY_SHEET or archives("mitdb", "svdb"),
    output:
        f"{RESULTS}/ectopy/reference.json",
    log:
        f"{LOGS}/ectopy/reference.log",
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(ECTOPY["sheet"]),
        seed=SEED,
    script:
        entry("ectopy/reference")


# A sheet has no flutter to learn from, so its run gets the released detector, and does not score that.
rule ectopy_flutter_fit:
    input:
        [] if ECTOPY_SHEET else archives("vfdb", "mitdb", "svdb", "nstdb", "cinc2017"),
    output:
        model=f"{RESULTS}/ectopy/flutter.json",
    log:
        f"{LOGS}/ectopy/flutter_fit.log",
    conda:
        ENVIRONMENT
    params:
        seed=TRAINING_SEED,
    script:
        entry("ectopy/flutter_fit")


rule ectopy_flutter_score:
    input:
        sets=archives("vfdb", "mitdb", "nstdb"),
        model=rules.ectopy_flutter_fit.output.model,
    output:
        scores=f"{RESULTS}/ectopy/flutter-scores.json",
    log:
        f"{LOGS}/ectopy/flutter_score.log",
    conda:
        ENVIRONMENT
    params:
        seed=SEED,
    script:
        entry("ectopy/flutter_score")


rule ectopy_evaluate:
    input:
        sources=ECTOPY_SHEET or archives("mitdb", "svdb", "vfdb", "nstdb", "ptb-xl", "cinc2017"),
        account=rules.ectopy_examples.output.account,
        model=rules.ectopy_train.output.model,
        flutter_model=rules.ectopy_flutter_fit.output.model,
        reference=rules.ectopy_reference.output[0],
        flutter_scores=[] if ECTOPY_SHEET else [rules.ectopy_flutter_score.output.scores],
    output:
        **metrics_outputs("ectopy"),
        section=f"{RESULTS}/ectopy/section.html",
    log:
        f"{LOGS}/ectopy/evaluate.log",
    conda:
        ENVIRONMENT
    params:
        settings=ECTOPY,
        sheet=recordings_of(ECTOPY["sheet"]),
        seed=SEED,
    script:
        entry("ectopy/evaluate")


rule firmware_ectopy:
    input:
        records=ECTOPY_SHEET or archives("mitdb"),
        model=rules.ectopy_train.output.model,
    output:
        **firmware_outputs("ectopy"),
    log:
        f"{LOGS}/firmware/ectopy.log",
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(ECTOPY["sheet"]),
        seed=SEED,
    script:
        entry("ectopy/firmware")


rule firmware_ectopy_agreement:
    input:
        records=[] if ECTOPY_SHEET else archives("mitdb"),
        model=rules.ectopy_train.output.model,
        flutter_model=rules.ectopy_flutter_fit.output.model,
    output:
        f"{FIRMWARE}/ectopy/agreement.json",
    log:
        f"{LOGS}/firmware/ectopy-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("ectopy/agreement")


rule ectopy:
    input:
        rules.ectopy_evaluate.output,
