# For `make spread`. The thesis's ECG networks are in no figure that `vitalflow verify` compares, so they are cut short.

ecg:
  reference:
    epochs: 1
    max_epochs: 1
    loop_epochs: 1
    iterations: 1
