"""Firmware: each application's C is generated, built for every target, run, and compared with Python.

To add one, list it here, write firmware/<name>/ and firmware/apps/<name>.c, and give its study a rule with
firmware_outputs(name).
"""

APPLICATIONS = ["ecg", "stress", "notch", "snore", "activity"]
TARGETS = ["host", "cortex-m4", "rv32imc"]
FIRMWARE = f"{RESULTS}/firmware"


wildcard_constraints:
    application="|".join(APPLICATIONS),
    target="|".join(TARGETS),


def firmware_outputs(name):
    return {"sources": directory(f"{FIRMWARE}/{name}/src"), "vectors": f"{FIRMWARE}/{name}/vectors.npz"}


def c_code(*patterns):
    """As a param, reruns a rule when hand-written C changes."""
    return files_digest(path for pattern in patterns for path in (ROOT / "firmware").glob(pattern))


rule firmware_ecg:
    input:
        tflite=rules.ecg_train.output.tflite,
        model=rules.ecg_thresholds.output.model,
        windows=rules.ecg_windows.output.windows,
    output:
        **firmware_outputs("ecg"),
    params:
        code=code("firmware_ecg"),
        c_code=c_code("kernels/*", "ecg/*"),
    log:
        f"{LOGS}/firmware/ecg.log",
    script:
        entry("firmware_ecg")


rule firmware_stress:
    input:
        model=rules.stress_model.output.model,
        table=rules.stress_features.output.table,
    output:
        **firmware_outputs("stress"),
    params:
        code=code("firmware_stress"),
        c_code=c_code("stress/*"),
    log:
        f"{LOGS}/firmware/stress.log",
    script:
        entry("firmware_stress")


rule firmware_notch:
    input:
        model=rules.notch_fit.output.model,
        bidmc=archives("bidmc")[0],
    output:
        **firmware_outputs("notch"),
    params:
        code=code("firmware_notch"),
        c_code=c_code("notch/*"),
    log:
        f"{LOGS}/firmware/notch.log",
    script:
        entry("firmware_notch")


rule firmware_snore:
    input:
        clips=archives("esc50")[0],
    output:
        **firmware_outputs("snore"),
    params:
        code=code("firmware_snore"),
        c_code=c_code("snore/*"),
    log:
        f"{LOGS}/firmware/snore.log",
    script:
        entry("firmware_snore")


rule firmware_activity:
    input:
        model=rules.activity_fit.output.model,
        bursts=rules.activity_features.output.bursts,
    output:
        **firmware_outputs("activity"),
    params:
        code=code("firmware_activity"),
        c_code=c_code("activity/*"),
    log:
        f"{LOGS}/firmware/activity.log",
    script:
        entry("firmware_activity")


rule firmware_image:
    input:
        sources=f"{FIRMWARE}/{{application}}/src",
        vectors=f"{FIRMWARE}/{{application}}/vectors.npz",
    output:
        image=f"{FIRMWARE}/{{application}}/{{target}}.elf",
        check=f"{FIRMWARE}/{{application}}/{{target}}.json",
    params:
        emulated_records=settings["firmware"]["emulated_records"],
        code=code("firmware_image"),
        c_code=lambda wildcards: c_code("bench/*", "targets/*", f"apps/{wildcards.application}.c"),
    log:
        f"{LOGS}/firmware/{{application}}-{{target}}.log",
    script:
        entry("firmware_image")


rule firmware_packages:
    input:
        expand(f"{FIRMWARE}/{{application}}/src", application=APPLICATIONS),
    output:
        arduino=f"{FIRMWARE}/Vitalflow-arduino.zip",
        esp_idf=directory(f"{FIRMWARE}/esp-idf/vitalflow"),
    params:
        code=code("firmware_packages"),
        c_code=c_code("bench/*", "arduino/*", "apps/ecg.c"),
    log:
        f"{LOGS}/firmware/packages.log",
    script:
        entry("firmware_packages")


rule firmware_metrics:
    input:
        **rules.firmware_ecg.input,
        account=rules.ecg_windows.output.account,
        checks=expand(rules.firmware_image.output.check, application=APPLICATIONS, target=TARGETS),
    output:
        metrics=f"{FIRMWARE}/metrics.json",
        section=f"{FIRMWARE}/section.html",
    params:
        device=settings["firmware"]["energy"],
        seed=SEED,
        code=code("firmware_metrics"),
    log:
        f"{LOGS}/firmware/metrics.log",
    script:
        entry("firmware_metrics")


rule firmware:
    input:
        rules.firmware_metrics.output,
        rules.firmware_packages.output,
        rules.ecg_array.output,
