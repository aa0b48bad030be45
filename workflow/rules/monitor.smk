# The heart-rate monitor fits nothing, so only its C is checked.


rule firmware_monitor_agreement:
    input:
        mitdb=archives("mitdb")[0],
    output:
        f"{FIRMWARE}/monitor/agreement.json",
    log:
        f"{LOGS}/firmware/monitor-agreement.log",
    conda:
        ENVIRONMENT
    script:
        entry("monitor/agreement")
