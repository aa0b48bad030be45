# `vitalflow run` passes this profile; plain `snakemake` finds it through the `profiles` link in the root.
cores: all
rerun-incomplete: true
scheduler: greedy
