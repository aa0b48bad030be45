# Snoring (Meurzet and Perren 2016): clips -> composed nights, as WAV and EDF -> three methods -> scores.

SNORE = settings["snore"]


rule snore_evaluate:
    input:
        own_or(SNORE["sheet"], archives("esc50")),
        clips=[] if SNORE["sheet"] else archives("snore-clips")[0],
    output:
        **metrics_outputs("snore"),
        segments=reported(f"{RESULTS}/snore/segments.csv", "snore", "snore"),
        section=f"{RESULTS}/snore/section.html",
    log:
        f"{LOGS}/snore/evaluate.log",
    priority: 3  # short jobs fill the cores better at the end
    conda:
        ENVIRONMENT
    params:
        sheet=recordings_of(SNORE["sheet"]),
        segments=SNORE["segments"],
        settings=SNORE,
        seed=SEED,
    script:
        entry("snore/evaluate")


rule firmware_snore:
    input:
        clips=archives("esc50")[0],
    output:
        **firmware_outputs("snore"),
    log:
        f"{LOGS}/firmware/snore.log",
    conda:
        ENVIRONMENT
    script:
        entry("snore/firmware")


rule firmware_snore_agreement:
    input:
        clips=[] if SNORE["sheet"] else archives("esc50")[0],
    output:
        f"{FIRMWARE}/snore/agreement.json",
    log:
        f"{LOGS}/firmware/snore-agreement.log",
    conda:
        ENVIRONMENT
    params:
        scenes=2 * SNORE["segments"],
        seed=SEED,
    script:
        entry("snore/agreement")


rule snore:
    input:
        rules.snore_evaluate.output,
