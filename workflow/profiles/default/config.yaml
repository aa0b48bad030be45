# Snakemake reads this profile by itself, because it lies beside the Snakefile.
cores: all
rerun-incomplete: true
scheduler: greedy
