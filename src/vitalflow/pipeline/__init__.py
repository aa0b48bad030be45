"""What the Snakemake rules share: config, job set-up and code digests."""
