# The real run: what differs from config.yaml, sized for an hour on two cores.

data: real

ecg:
  default:
    epochs: 60
  reference:
    epochs: 4
    iterations: 2
    folds: 8

firmware:
  emulated_records: 205
