# vitalflow run --slurm, or snakemake --workflow-profile workflow/profiles/slurm
executor: slurm
jobs: 100
cores: 4  # the most that one job or group asks of a node
local-cores: 2
retries: 2  # each with more memory and time, through `attempt`
latency-wait: 60
slurm-status-command: squeue  # works without accounting

# As in the default profile.
rerun-incomplete: true
rerun-triggers: [mtime, params]
nolock: true
scheduler: greedy

# Small rules share a submission, since each one costs about half a minute.
groups:
  ecg_thresholds: ecg_export
  ecg_array: ecg_export
  stress_features: stress
  stress_fit: stress
  stress_model: stress
  notch_fit: notch
  notch_evaluate: notch
  activity_features: activity
  activity_fit: activity
  activity_evaluate: activity
  firmware_ecg: firmware
  firmware_stress: firmware
  firmware_notch: firmware
  firmware_snore: firmware
  firmware_activity: firmware
  firmware_image: firmware
  firmware_packages: firmware
  firmware_metrics: firmware
  cohort_row: cohort
group-components:
  cohort: 25

# Every rule runs on one thread, except the benchmarks, which claim a whole node.
default-resources:
  mem_mb: attempt * 2000
  runtime: attempt * 30

# `make release` rewrites these from the measured jobs. Memory is in MB and time in minutes.
set-resources:
  ecg_train: {mem_mb: attempt * 4000, runtime: attempt * 30}
  separation_benchmark: {mem_mb: attempt * 2000, runtime: attempt * 30, slurm_extra: "'--exclusive'"}
# end of measured sizes
