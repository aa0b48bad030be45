"""What surrounds the Snakemake rules: the config, each job's frame, the ledger of reruns, and a run's display."""
