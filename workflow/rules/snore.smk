"""Snoring (Meurzet and Perren 2016): clips -> composed nights, as WAV and EDF -> three methods -> scores."""

SNORE = settings["snore"]


rule snore_evaluate:
    input:
        SNORE["sheet"] or archives("esc50"),
    output:
        metrics=f"{RESULTS}/snore/metrics.json",
        segments=f"{RESULTS}/snore/segments.csv",
        section=f"{RESULTS}/snore/section.html",
    params:
        sheet=sheet_signature(SNORE["sheet"]),
        segments=SNORE["segments"],
        seed=SEED,
        code=code("snore/evaluate"),
    priority: 3  # short jobs fill the cores better at the end
    log:
        f"{LOGS}/snore/evaluate.log",
    script:
        entry("snore/evaluate")


rule firmware_snore:
    input:
        clips=archives("esc50")[0],
    output:
        **firmware_outputs("snore"),
    params:
        code=code("snore/firmware"),
        c_code=c_code("snore/*"),
    log:
        f"{LOGS}/firmware/snore.log",
    script:
        entry("snore/firmware")


rule snore:
    input:
        rules.snore_evaluate.output,
