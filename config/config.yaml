# Every setting, with the demo's values. A real run lays full.yaml over this file, and your own settings over both:
#   vitalflow run --real --configfile my.yaml
# workflow/schemas/config.yaml holds the allowed values.

data: simulated  # or real
data_dir: null  # folder with local copies of the data sets, by default $VITALFLOW_DATA; the rest is downloaded
records: standard  # those that the release took; or all, for every record of every set
datasets: null  # a file of entries that stand in for those of config/datasets.yaml, for example with a mirror's addresses
seed: 0
training_seed: null  # for the networks' trainings alone, so that the same people are tested; null is `seed`
benchmark_cores: null  # cores that a timed job claims; null is all of this machine's, or on Slurm a node's
benchmark_scale: 1.0  # shortens the long recordings on which a real run times the commands
training_gpus: 0  # asked of Slurm for each training job
sheet: null  # a sample sheet of your own recordings, for the target `cohort`
cohort_plots: auto  # all, none, or auto: a plot for each row of a sheet of up to 200
model_folder: null  # .tflite files for the target `compiler`

ecg:
  sheet: null  # here and in each study: a labelled sample sheet to use in place of the public data
  leads: [II]
  miss_rate: 0.01  # share of the validation fold's abnormals that may be called normal
  false_alarm_rate: 0.02  # share of its normals that may be called abnormal
  network: null  # FILE.py:FUNCTION, which returns a Keras model to train in place of ours
  fine_tune:
    model: null  # released, or a model's folder: train that further, with the two settings below
    steps: 150
    learning_rate: 0.0005
  default:
    epochs: 25
    batch_size: 64
    learning_rate: 0.006
    weight_decay: 0.1
  companions:  # the default again, for lead I and for leads I and II; only beside lead II of the public data
    train: true
    epochs: 4
  reference:
    epochs: 1  # of plain ECG-TCN
    max_epochs: 1  # it then trains on while the validation fold gains, up to this many, and is scored at its best too
    iterations: 1  # of the reweighting loop; the paper runs 1000
    folds: 2  # fits per iteration; the paper has 8
    loop_epochs: 1  # of each fit in the loop
    weight_factor: 1.001

rhythm:
  sheet: null
  miss_rate: 0.05  # share of other rhythms that may go unsent, at 90% confidence; for fibrillation, a fifth of it
  network: null
  fine_tune:
    model: null
    steps: 150
    learning_rate: 0.0005
  default:
    epochs: 20
    learning_rate: 0.006
    weight_decay: 0.1

firmware:
  emulated_records: 8  # per application and emulated target; the host runs them all
  export_targets: [host]  # where each export's self-test runs; on cortex-m4 and rv32imc it is measured too
  energy:  # the radio and battery are the paper's; the rest are assumptions for a Nano 33 BLE
    volts: 3.7
    battery_mah: 1200
    radio_ma: 250
    radio_bits_per_s: 20000
    packet_bytes: 13000  # for 10 s
    cpu_ma: 6.3
    clock_mhz: 64
    cycles_per_instruction: 1.5
    idle_ma: 0.5
    windows_per_day: 288
    normal_share: 0.9  # of the wearer's windows

separation:
  sheet: null
  steps: 8  # of training
  pairs: 2  # heart-lung pairings scored per domain, each at three ratios
  dictionary_clips: 16  # heart clips, drawn at random, from which the reference learns its spectra; as many of each organ for nmf
  heart_rate_clips: 100  # marked clips, drawn at random from each side of the split, on which heart rate is scored
  marked_clips: 500  # unseen clips of each domain, drawn at random, on whose marked stretches S1 and S2 are scored
  score_on: test  # or validation, which is split off the training clips: use it while trying designs
  benchmark:
    durations_s: [7, 14]
    cores: null  # a list; null is 1, 2, 4, ... up to those available
    long_s: 42  # timed against a sixth of itself, to show that time grows linearly

stress:
  sheet: null
  conditions: [rest, stress]  # the pair of a sheet's conditions to tell apart: calm, then stressed
  paper_splits: 5  # random 60/40 splits in the paper's protocol
  default:  # cross-validation chooses among these
    sizes: [1, 2, 4, 9]  # how many features
    costs: [0.1, 1.0, 10.0]  # logistic regression's C

notch:
  sheet: null
  marks: null  # or a file of marks made with `vitalflow live`
  default:
    ridge: 0.01  # the penalty of its regressions

snore:
  sheet: null
  segments: 2  # composed snoring segments per signal-to-noise ratio, shared among the folds; the other kinds follow in proportion

activity:
  sheet: null
  default:
    pruning_confidence: 0.1  # a lower one prunes more
    rows_per_leaf_row: 1600  # a leaf holds at least one in so many rows

ectopy:
  sheet: null
  views: 1  # altered copies of each training record
  default:
    epochs: 4
    learning_rate: 0.006
    weight_decay: 0.1

experiment:  # for the target `experiment`: see docs/experiments.md
  study: null
  seeds: null  # a list; null is `seed` alone
  vary: null  # a list of values for each key, such as rhythm.default.epochs: [30, 70]
  name: null  # of its folder; null is the study's
  rank_by: null  # one of the study's figures; null is its main one
  pick: null  # the run to score on the test
