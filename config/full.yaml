# The real run: what differs from config.yaml, sized for one and a half to three hours on two cores, by processor.

data: real

ecg:
  default:
    epochs: 24
  companions:
    epochs: 48
  reference:
    epochs: 4
    max_epochs: 40
    loop_epochs: 4
    iterations: 3
    weight_factor: 1.3954  # three such steps are the paper's thousand of 1.001
    folds: 2

rhythm:
  default:
    epochs: 70

firmware:
  emulated_records: 205
  export_targets: [host, cortex-m4, rv32imc]

separation:
  steps: 27000
  pairs: 80
  dictionary_clips: 150
  benchmark:
    durations_s: [7, 14, 28, 42, 56, 119, 182, 301, 602]
    long_s: 3600

stress:
  paper_splits: 300

snore:
  segments: 48

ectopy:
  views: 3
  default:
    epochs: 24
