# The spread between seeds, from which `vitalflow verify` takes its tolerances. `make spread` runs it for each seed.


rule spread_of_study:
    input:
        metrics=metrics_of_another_seed,
    output:
        touch(f"{LOGS}/{{study}}/spread"),  # like a release, it writes into the package
    log:
        f"{LOGS}/{{study}}/spread.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        seed=TRAINING_SEED,
    script:
        entry("spread")


rule spread:
    input:
        expand(rules.spread_of_study.output, study=THREADED),
