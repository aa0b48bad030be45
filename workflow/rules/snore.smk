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
        code=code("snore_evaluate"),
    log:
        f"{LOGS}/snore/evaluate.log",
    script:
        entry("snore_evaluate")


rule snore:
    input:
        rules.snore_evaluate.output,
