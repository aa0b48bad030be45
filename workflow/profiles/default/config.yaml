# `vitalflow run` passes this profile; plain `snakemake` finds it through the `profiles` link in the root.
cores: all
rerun-incomplete: true
# Code is a param of each rule. A script's date, or where DATA lies, must not retrain what DVC has restored.
rerun-triggers: [mtime, params]
nolock: true  # the workflow takes a lock of its own, which a killed run does not leave behind
scheduler: greedy
resources: [downloads=2]  # data sets at a time, each on up to eight connections
