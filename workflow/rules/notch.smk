"""The dicrotic notch (Boschetti and Mogni 2019): marked pulses -> fit -> cross-validated scores and pulse detection."""

NOTCH = settings["notch"]
NOTCH_PULSES = NOTCH["marks"] or NOTCH["sheet"] or archives("ppg-bp-notch")[0]
NOTCH_SOURCE = "marks" if NOTCH["marks"] else "sheet" if NOTCH["sheet"] else "archive"


rule notch_fit:
    input:
        pulses=NOTCH_PULSES,
    output:
        model=f"{RESULTS}/notch/model.json",
    params:
        source=NOTCH_SOURCE,
        marks=NOTCH["marks"],  # another file may be older than the outputs
        sheet=sheet_signature(NOTCH["sheet"]),
        code=code("notch/fit"),
    log:
        f"{LOGS}/notch/fit.log",
    script:
        entry("notch/fit")


rule notch_evaluate:
    input:
        pulses=NOTCH_PULSES,
        # One's own marks need no public data.
        **{name: archives(name)[0] if NOTCH_SOURCE == "archive" else [] for name in ("bidmc", "capnobase")},
        model=rules.notch_fit.output.model,
    output:
        metrics=f"{RESULTS}/notch/metrics.json",
        errors=f"{RESULTS}/notch/errors.csv",
        section=f"{RESULTS}/notch/section.html",
    params:
        source=NOTCH_SOURCE,
        marks=NOTCH["marks"],  # another file may be older than the outputs
        seed=SEED,
        code=code("notch/evaluate"),
    log:
        f"{LOGS}/notch/evaluate.log",
    script:
        entry("notch/evaluate")


rule firmware_notch:
    input:
        model=rules.notch_fit.output.model,
        bidmc=archives("bidmc")[0],
    output:
        **firmware_outputs("notch"),
    params:
        code=code("notch/firmware"),
        c_code=c_code("notch/*"),
    log:
        f"{LOGS}/firmware/notch.log",
    script:
        entry("notch/firmware")


rule notch:
    input:
        rules.notch_evaluate.output,
