# Heart and lung sounds (Villalón 2020): clips -> network and dictionaries -> scores -> core-count benchmark.

SEPARATION = settings["separation"]
SEPARATION_LIMITS = {key: SEPARATION[key] for key in ("dictionary_clips", "heart_rate_clips", "marked_clips")}
SEPARATION_PARTS = ["-5dB", "0dB", "5dB", "recordings"]


rule separation_clips:
    input:
        own_or(SEPARATION["sheet"], archives("hls-cmds", "circor", "sprsound", "cinc2016", "kauh")),
    output:
        training=f"{DATA}/separation/training.npz",
        test=f"{DATA}/separation/test.npz",
        account=f"{DATA}/separation/account.json",
    log:
        f"{LOGS}/separation/clips.log",
    priority: 20
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(SEPARATION["sheet"]),
        score_on=SEPARATION["score_on"],
        seed=SEED,
    script:
        entry("separation/clips")


rule separation_train:
    input:
        training=rules.separation_clips.output.training,
    output:
        model=f"{RESULTS}/separation/model.npz",
    log:
        f"{LOGS}/separation/train.log",
    priority: 20  # the longest job, so start it first
    conda:
        ENVIRONMENT
    threads: training_threads
    resources:
        gpu=lambda wildcards: TRAINING_GPUS,
    params:
        steps=SEPARATION["steps"],
        dictionary_clips=SEPARATION["dictionary_clips"],
        seed=TRAINING_SEED,
    script:
        entry("separation/train")


rule separation_score:
    input:
        training=rules.separation_clips.output.training,
        test=rules.separation_clips.output.test,
        model=rules.separation_train.output.model,
    output:
        f"{RESULTS}/separation/parts/{{scored}}.json",
    log:
        f"{LOGS}/separation/score-{{scored}}.log",
    wildcard_constraints:
        scored="|".join(SEPARATION_PARTS),
    priority: 5
    conda:
        ENVIRONMENT
    params:
        pairs=SEPARATION["pairs"],
        limits=SEPARATION_LIMITS,
        seed=SEED,
    script:
        entry("separation/score")


rule separation_mixture:
    input:
        test=rules.separation_clips.output.test,
    output:
        example=f"{RESULTS}/separation/mixture.wav",
    log:
        f"{LOGS}/separation/mixture.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        seed=SEED,
    script:
        entry("separation/mixture")


rule separation_evaluate:
    input:
        account=rules.separation_clips.output.account,
        parts=expand(rules.separation_score.output, scored=SEPARATION_PARTS),
    output:
        **metrics_outputs("separation"),
        scores=reported(f"{RESULTS}/separation/scores.csv", "separation", "separation"),
    log:
        f"{LOGS}/separation/evaluate.log",
    priority: 5
    conda:
        ENVIRONMENT
    params:
        pairs=SEPARATION["pairs"],
        limits=SEPARATION_LIMITS,
        score_on=SEPARATION["score_on"],
        settings={key: value for key, value in SEPARATION.items() if key != "benchmark"},
        seed=SEED,
    script:
        entry("separation/evaluate")


rule separation_benchmark:
    input:
        model=rules.separation_train.output.model,
        sound=rules.separation_mixture.output.example,
    output:
        f"{RESULTS}/separation/benchmark.json",
    log:
        f"{LOGS}/separation/benchmark.log",
    priority: -1
    conda:
        ENVIRONMENT
    threads: benchmark_cores
    params:
        benchmark=SEPARATION["benchmark"],
        cores=settings["benchmark_cores"],
        timed=True,  # keeps it, and the pages that show it, out of the ledger that DVC versions
    script:
        entry("separation/benchmark")


rule separation_section:
    input:
        **rules.separation_evaluate.output,
        **rules.separation_mixture.output,
        model=rules.separation_train.output.model,
        timing=rules.separation_benchmark.output[0],
    output:
        f"{RESULTS}/separation/section.html",
    log:
        f"{LOGS}/separation/section.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        entry("separation/section")


rule firmware_separation_agreement:
    input:
        test=rules.separation_clips.output.test,
        account=rules.separation_clips.output.account,
        model=rules.separation_train.output.model,
    output:
        f"{FIRMWARE}/separation/agreement.json",
    log:
        f"{LOGS}/firmware/separation-agreement.log",
    conda:
        ENVIRONMENT
    params:
        pairs=SEPARATION["pairs"],
        seed=SEED,
    script:
        entry("separation/agreement")


rule separation:
    input:
        rules.separation_section.output,
