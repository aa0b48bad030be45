# Firmware: each application's C is generated, built for every target, run, and compared with Python.

APPLICATIONS = [study.name for study in STUDIES if study.has_firmware]
TARGETS = ["host", "cortex-m4", "rv32imc"]
# By what is exported, the files of its model. Those in folders are its companions, which are not.
EXPORTS = {study.name: study.model_files for study in STUDIES if study.exported} | {"monitor": ()}


wildcard_constraints:
    application="|".join(APPLICATIONS),
    target="|".join(TARGETS),
    export="|".join(EXPORTS),


rule firmware_image:
    input:
        sources=f"{FIRMWARE}/{{application}}/src",
        vectors=f"{FIRMWARE}/{{application}}/vectors.npz",
    output:
        image=f"{FIRMWARE}/{{application}}/{{target}}.elf",
        check=f"{FIRMWARE}/{{application}}/{{target}}.json",
    log:
        f"{LOGS}/firmware/{{application}}-{{target}}.log",
    conda:
        ENVIRONMENT
    params:
        emulated_records=settings["firmware"]["emulated_records"],
    script:
        entry("firmware/image")


rule firmware_export:
    input:
        lambda wildcards: [f"{RESULTS}/{wildcards.export}/{file}" for file in EXPORTS[wildcards.export] if "/" not in file],
    output:
        folder=directory(f"{FIRMWARE}/{{export}}/export"),
        check=f"{FIRMWARE}/{{export}}/export.json",
    log:
        f"{LOGS}/firmware/{{export}}-export.log",
    conda:
        ENVIRONMENT
    params:
        targets=settings["firmware"]["export_targets"],
    script:
        entry("firmware/export")


rule firmware_packages:
    input:
        expand(f"{FIRMWARE}/{{application}}/src", application=APPLICATIONS),
    output:
        arduino=reported(f"{FIRMWARE}/Vitalflow-arduino.zip", "arduino", "firmware"),
        esp_idf=directory(f"{FIRMWARE}/esp-idf/vitalflow"),
    log:
        f"{LOGS}/firmware/packages.log",
    conda:
        ENVIRONMENT
    script:
        entry("firmware/packages")


rule firmware_metrics:
    input:
        **rules.firmware_ecg.input,
        account=rules.ecg_windows.output.account,
        streaming=[] if ECG["sheet"] else rules.firmware_ecg_stream.output,
        clearances=[f"{RESULTS}/{study.name}/metrics.json" for study in STUDIES if study.clearance],
        checks=expand(rules.firmware_image.output.check, application=APPLICATIONS, target=TARGETS),
        exports=expand(rules.firmware_export.output.check, export=EXPORTS),
        agreements=expand(f"{FIRMWARE}/{{export}}/agreement.json", export=EXPORTS),
    output:
        metrics=reported(f"{FIRMWARE}/metrics.json", "firmware", "firmware"),
        headline=f"{FIRMWARE}/headline.json",
        section=f"{FIRMWARE}/section.html",
    log:
        f"{LOGS}/firmware/metrics.log",
    conda:
        ENVIRONMENT
    params:
        settings=settings["firmware"],
        seed=SEED,
    script:
        entry("firmware/metrics")


rule firmware:
    input:
        rules.firmware_metrics.output,
        rules.firmware_packages.output,
        expand(rules.firmware_export.output.folder, export=EXPORTS),
        rules.ecg_array.output,
