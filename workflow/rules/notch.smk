# The dicrotic notch (Boschetti and Mogni 2019): marked pulses -> fit -> cross-validated scores and pulse detection.

NOTCH = settings["notch"]
NOTCH_PULSES = own_or(NOTCH["marks"] or NOTCH["sheet"], archives("ppg-bp-notch")[0])
NOTCH_SOURCE = "marks" if NOTCH["marks"] else "sheet" if NOTCH["sheet"] else "archive"


rule notch_fit:
    input:
        pulses=NOTCH_PULSES,
    output:
        model=f"{RESULTS}/notch/model.json",
    log:
        f"{LOGS}/notch/fit.log",
    conda:
        ENVIRONMENT
    params:
        source=NOTCH_SOURCE,
        default=NOTCH["default"],
        sheet=recordings_of(NOTCH["sheet"]),
    script:
        entry("notch/fit")


rule notch_evaluate:
    input:
        **{name: archives(name)[0] if NOTCH_SOURCE == "archive" else [] for name in ("bidmc", "capnobase")},
        pulses=NOTCH_PULSES,
        # One's own marks need no public data.
        model=rules.notch_fit.output.model,
    output:
        **metrics_outputs("notch"),
        errors=reported(f"{RESULTS}/notch/errors.csv", "notch", "notch"),
        section=f"{RESULTS}/notch/section.html",
    log:
        f"{LOGS}/notch/evaluate.log",
    conda:
        ENVIRONMENT
    params:
        source=NOTCH_SOURCE,
        default=NOTCH["default"],
        sheet=recordings_of(NOTCH["sheet"]),
        seed=SEED,
    script:
        entry("notch/evaluate")


rule firmware_notch:
    input:
        model=rules.notch_fit.output.model,
        bidmc=archives("bidmc")[0],
    output:
        **firmware_outputs("notch"),
    log:
        f"{LOGS}/firmware/notch.log",
    conda:
        ENVIRONMENT
    script:
        entry("notch/firmware")


rule firmware_notch_agreement:
    input:
        **{name: archives(name)[0] if NOTCH_SOURCE == "archive" else [] for name in ("bidmc", "capnobase")},
        model=rules.notch_fit.output.model,
    output:
        f"{FIRMWARE}/notch/agreement.json",
    log:
        f"{LOGS}/firmware/notch-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("notch/agreement")


rule notch:
    input:
        rules.notch_evaluate.output,
