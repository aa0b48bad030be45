"""Heart and lung sounds (Villalón 2020): clips -> network and dictionaries -> scores -> core-count benchmark."""

SEPARATION = settings["separation"]


rule separation_clips:
    input:
        SEPARATION["sheet"] or archives("hls-cmds", "circor", "sprsound", "cinc2016", "kauh"),
    output:
        training=f"{DATA}/separation/training.npz",
        test=f"{DATA}/separation/test.npz",
        account=f"{DATA}/separation/account.json",
    params:
        sheet=sheet_signature(SEPARATION["sheet"]),
        score_on=SEPARATION["score_on"],
        seed=SEED,
        code=code("separation/clips"),
    priority: 20
    log:
        f"{LOGS}/separation/clips.log",
    script:
        entry("separation/clips")


rule separation_train:
    input:
        training=rules.separation_clips.output.training,
    output:
        model=f"{RESULTS}/separation/model.npz",
    params:
        steps=SEPARATION["steps"],
        dictionary_clips=SEPARATION["dictionary_clips"],
        seed=SEED,
        code=code("separation/train"),
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    priority: 20  # the longest job, so start it first
    log:
        f"{LOGS}/separation/train.log",
    script:
        entry("separation/train")


rule separation_evaluate:
    input:
        **rules.separation_clips.output,
        model=rules.separation_train.output.model,
    output:
        metrics=f"{RESULTS}/separation/metrics.json",
        scores=f"{RESULTS}/separation/scores.csv",
        example=f"{RESULTS}/separation/mixture.wav",
    params:
        pairs=SEPARATION["pairs"],
        limits={key: SEPARATION[key] for key in ("dictionary_clips", "heart_rate_clips", "marked_clips")},
        score_on=SEPARATION["score_on"],
        seed=SEED,
        code=code("separation/evaluate"),
    priority: 5
    log:
        f"{LOGS}/separation/evaluate.log",
    script:
        entry("separation/evaluate")


rule separation_benchmark:
    input:
        model=rules.separation_train.output.model,
        sound=rules.separation_evaluate.output.example,
    output:
        f"{RESULTS}/separation/benchmark.json",
    params:
        benchmark=SEPARATION["benchmark"],
        code=code("separation/benchmark"),
    threads: ALL_CORES  # claims every core, so that nothing runs beside it
    priority: -1
    log:
        f"{LOGS}/separation/benchmark.log",
    script:
        entry("separation/benchmark")


rule separation_section:
    localrule: True
    input:
        **rules.separation_evaluate.output,
        model=rules.separation_train.output.model,
        timing=rules.separation_benchmark.output[0],
    output:
        f"{RESULTS}/separation/section.html",
    params:
        code=code("separation/section"),
    log:
        f"{LOGS}/separation/section.log",
    script:
        entry("separation/section")


rule separation:
    input:
        rules.separation_section.output,
