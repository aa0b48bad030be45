# vitalflow run --slurm, or snakemake --workflow-profile workflow/profiles/slurm
# profiles/slurm in the root is a copy, for the Snakefile there.
executor: slurm
jobs: 100
local-cores: 2
retries: 2  # each with more memory and time, through `attempt`; a training goes on from its checkpoint
latency-wait: 60

# As in the default profile.
rerun-incomplete: true
nolock: true
scheduler: greedy

resources:
  downloads: 2  # data sets at a time, each on up to eight connections
  lanes: 4  # jobs of a group that run side by side. A limit on cores would cap the benchmarks too.
set-resource-scopes:
  lanes: local

# Small rules share a submission, since each one costs about half a minute. A group runs whole or not at all,
# so no fit shares one with the step that prepares its data.
groups:
  ecg_thresholds: ecg_export
  ecg_array: ecg_export
  stress_fit: stress
  stress_model: stress
  notch_fit: notch
  notch_evaluate: notch
  activity_fit: activity
  activity_evaluate: activity
  firmware_ecg: firmware
  firmware_rhythm: firmware
  firmware_stress: firmware
  firmware_notch: firmware
  firmware_snore: firmware
  firmware_activity: firmware
  firmware_ectopy: firmware
  firmware_image: firmware
  firmware_packages: firmware
  firmware_metrics: firmware
  cohort_row: cohort
group-components:
  cohort: 4

# Every rule runs on one thread, except the trainings of our networks, and the benchmarks, which claim a whole node.
default-resources:
  mem_mb: attempt * 2000
  runtime: attempt * 30
  lanes: 1

# `make release` rewrites these from the measured jobs. Memory is in MB and time in minutes.
set-resources:
  activity_evaluate: {mem_mb: attempt * 1000, runtime: attempt * 16}
  activity_features: {mem_mb: attempt * 1000, runtime: attempt * 11}
  activity_fit: {mem_mb: attempt * 1000, runtime: attempt * 11}
  app: {mem_mb: attempt * 1100, runtime: attempt * 12}
  app_benchmark: {mem_mb: attempt * 1100, runtime: attempt * 18, slurm_extra: "'--exclusive'"}
  benchmarks: {mem_mb: attempt * 900, runtime: attempt * 11}
  command_benchmark: {mem_mb: attempt * 3100, runtime: attempt * 23, slurm_extra: "'--exclusive'"}
  ecg_array: {mem_mb: attempt * 900, runtime: attempt * 11}
  ecg_companion_thresholds: {mem_mb: attempt * 1100, runtime: attempt * 11}
  ecg_companion_train: {mem_mb: attempt * 3800, runtime: attempt * 42}
  ecg_evaluate: {mem_mb: attempt * 1500, runtime: attempt * 15}
  ecg_reference_fit: {mem_mb: attempt * 3000, runtime: attempt * 29}
  ecg_reference_plain: {mem_mb: attempt * 3000, runtime: attempt * 110}
  ecg_reference_same_training: {mem_mb: attempt * 2900, runtime: attempt * 33}
  ecg_reference_weights: {mem_mb: attempt * 900, runtime: attempt * 11}
  ecg_section: {mem_mb: attempt * 1100, runtime: attempt * 11}
  ecg_thresholds: {mem_mb: attempt * 900, runtime: attempt * 11}
  ecg_train: {mem_mb: attempt * 3100, runtime: attempt * 26}
  ecg_windows: {mem_mb: attempt * 1200, runtime: attempt * 21}
  ectopy_evaluate: {mem_mb: attempt * 1100, runtime: attempt * 12}
  ectopy_examples: {mem_mb: attempt * 1900, runtime: attempt * 39}
  ectopy_flutter_fit: {mem_mb: attempt * 5100, runtime: attempt * 15}
  ectopy_flutter_score: {mem_mb: attempt * 1000, runtime: attempt * 11}
  ectopy_reference: {mem_mb: attempt * 1400, runtime: attempt * 15}
  ectopy_train: {mem_mb: attempt * 3100, runtime: attempt * 33}
  fetch: {mem_mb: attempt * 1000, runtime: attempt * 11}
  firmware_activity: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_activity_agreement: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_ecg: {mem_mb: attempt * 1000, runtime: attempt * 11}
  firmware_ecg_agreement: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_ecg_stream: {mem_mb: attempt * 1000, runtime: attempt * 13}
  firmware_ectopy: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_ectopy_agreement: {mem_mb: attempt * 900, runtime: attempt * 13}
  firmware_export: {mem_mb: attempt * 1400, runtime: attempt * 18}
  firmware_image: {mem_mb: attempt * 900, runtime: attempt * 12}
  firmware_metrics: {mem_mb: attempt * 1000, runtime: attempt * 11}
  firmware_monitor_agreement: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_notch: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_notch_agreement: {mem_mb: attempt * 900, runtime: attempt * 12}
  firmware_packages: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_rhythm: {mem_mb: attempt * 1100, runtime: attempt * 11}
  firmware_rhythm_agreement: {mem_mb: attempt * 900, runtime: attempt * 23}
  firmware_separation_agreement: {mem_mb: attempt * 1000, runtime: attempt * 26}
  firmware_snore: {mem_mb: attempt * 1000, runtime: attempt * 11}
  firmware_snore_agreement: {mem_mb: attempt * 1400, runtime: attempt * 14}
  firmware_stress: {mem_mb: attempt * 900, runtime: attempt * 11}
  firmware_stress_agreement: {mem_mb: attempt * 900, runtime: attempt * 12}
  notch_evaluate: {mem_mb: attempt * 1100, runtime: attempt * 13}
  notch_fit: {mem_mb: attempt * 900, runtime: attempt * 11}
  release: {mem_mb: attempt * 900, runtime: attempt * 11}
  release_model: {mem_mb: attempt * 1000, runtime: attempt * 11}
  report: {mem_mb: attempt * 900, runtime: attempt * 11}
  rhythm_evaluate: {mem_mb: attempt * 1500, runtime: attempt * 23}
  rhythm_reference: {mem_mb: attempt * 1300, runtime: attempt * 22}
  rhythm_strips: {mem_mb: attempt * 1500, runtime: attempt * 19}
  rhythm_thresholds: {mem_mb: attempt * 1100, runtime: attempt * 11}
  rhythm_train: {mem_mb: attempt * 2500, runtime: attempt * 143}
  separation_benchmark: {mem_mb: attempt * 1600, runtime: attempt * 32, slurm_extra: "'--exclusive'"}
  separation_clips: {mem_mb: attempt * 900, runtime: attempt * 15}
  separation_evaluate: {mem_mb: attempt * 900, runtime: attempt * 11}
  separation_mixture: {mem_mb: attempt * 900, runtime: attempt * 11}
  separation_score: {mem_mb: attempt * 1600, runtime: attempt * 24}
  separation_section: {mem_mb: attempt * 900, runtime: attempt * 11}
  separation_train: {mem_mb: attempt * 3400, runtime: attempt * 305}
  snore_evaluate: {mem_mb: attempt * 1300, runtime: attempt * 32}
  stress_checks: {mem_mb: attempt * 1000, runtime: attempt * 13}
  stress_evaluate: {mem_mb: attempt * 900, runtime: attempt * 11}
  stress_features: {mem_mb: attempt * 900, runtime: attempt * 11}
  stress_fit: {mem_mb: attempt * 1100, runtime: attempt * 36}
  stress_model: {mem_mb: attempt * 900, runtime: attempt * 11}
  training_benchmark: {mem_mb: attempt * 3100, runtime: attempt * 19, slurm_extra: "'--exclusive'"}
# end of measured sizes
