# Snakemake schedules and DVC versions. Every output is `persist`, so DVC deletes nothing before a stage, and
# Snakemake then redoes only what a change touches. That is also why the code dependencies can be this coarse.
# VITALFLOW_DATA=dir dvc repro reads local copies of the data sets.
vars:
  - config/versioned.yaml

stages:
  source:
    foreach: [ptb-xl, chapman, cpsc2018, cinc2017, nstdb, hls-cmds, circor, sprsound, cinc2016, kauh, eegmat, mitdb, svdb, vfdb, drivedb, bidmc, capnobase, ppg-bp-notch, esc50, snore-clips, wisdm]
    do:
      cmd: vitalflow run ${data}/sources/${item}/${item}.zip --config data=${mode}
      deps:
        - src/vitalflow
        - scripts
        - workflow
        - config/records
      params:
        - config/config.yaml: [seed, records, datasets]
        - config/datasets.yaml:
            - ${item}
      outs:
        - ${data}/sources/${item}: &kept {persist: true}

  ecg:
    cmd: vitalflow run ecg --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/ptb-xl
      - ${data}/sources/chapman
      - ${data}/sources/cpsc2018
    params:
      - config/config.yaml: [seed, training_seed, ecg]
      - config/full.yaml: [ecg]
    outs:
      - ${data}/ecg: *kept
      - ${results}/ecg: *kept

  rhythm:
    cmd: vitalflow run rhythm --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/cinc2017
      - ${data}/sources/ptb-xl
      - ${data}/sources/nstdb
      - ${data}/sources/chapman
      - ${data}/sources/mitdb
    params:
      - config/config.yaml: [seed, training_seed, rhythm]
      - config/full.yaml: [rhythm]
    outs:
      - ${data}/rhythm: *kept
      - ${results}/rhythm: *kept

  separation:
    cmd: vitalflow run separation --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/hls-cmds
      - ${data}/sources/circor
      - ${data}/sources/sprsound
      - ${data}/sources/cinc2016
      - ${data}/sources/kauh
    params:
      - config/config.yaml: [seed, training_seed, separation]
      - config/full.yaml: [separation]
    outs:
      - ${data}/separation: *kept
      - ${results}/separation: *kept

  stress:
    cmd: vitalflow run stress --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/eegmat
      - ${data}/sources/mitdb
      - ${data}/sources/drivedb
      - ${data}/sources/bidmc
      - ${data}/sources/capnobase
    params:
      - config/config.yaml: [seed, stress]
      - config/full.yaml: [stress]
    outs:
      - ${data}/stress: *kept
      - ${results}/stress: *kept

  notch:
    cmd: vitalflow run notch --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/ppg-bp-notch
      - ${data}/sources/bidmc
      - ${data}/sources/capnobase
    params:
      - config/config.yaml: [seed, notch]
    outs:
      - ${results}/notch: *kept

  snore:
    cmd: vitalflow run snore --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/esc50
      - ${data}/sources/snore-clips
    params:
      - config/config.yaml: [seed, snore]
      - config/full.yaml: [snore]
    outs:
      - ${results}/snore: *kept

  activity:
    cmd: vitalflow run activity --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/wisdm
    params:
      - config/config.yaml: [seed, activity]
    outs:
      - ${data}/activity: *kept
      - ${results}/activity: *kept

  ectopy:
    cmd: vitalflow run ectopy --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${data}/sources/mitdb
      - ${data}/sources/svdb
      - ${data}/sources/vfdb
      - ${data}/sources/nstdb
      - ${data}/sources/ptb-xl
      - ${data}/sources/cinc2017
    params:
      - config/config.yaml: [seed, training_seed, ectopy]
      - config/full.yaml: [ectopy]
    outs:
      - ${data}/ectopy: *kept
      - ${results}/ectopy: *kept

  firmware:
    cmd: vitalflow run firmware --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - firmware
      - ${results}/ecg
      - ${results}/rhythm
      - ${results}/separation
      - ${results}/stress
      - ${results}/notch
      - ${results}/snore
      - ${results}/activity
      - ${results}/ectopy
    params:
      - config/config.yaml: [seed, firmware]
      - config/full.yaml: [firmware]
    outs:
      - ${results}/firmware: *kept

  # It has no outputs for DVC: the report shows timings, which differ between equal runs.
  report:
    cmd: vitalflow run all --config data=${mode}
    deps:
      - src/vitalflow
      - scripts
      - workflow
      - ${results}/ecg
      - ${results}/rhythm
      - ${results}/separation
      - ${results}/stress
      - ${results}/notch
      - ${results}/snore
      - ${results}/activity
      - ${results}/ectopy
      - ${results}/firmware
    params:
      - config/config.yaml: [seed, benchmark_cores, benchmark_scale]

# A row for each study. The full figures are in each metrics.json: `dvc metrics diff --targets FILE` compares those.
metrics:
  - docs/headlines  # the last release's, which git holds
  - ${results}/ecg/headline.json
  - ${results}/rhythm/headline.json
  - ${results}/separation/headline.json
  - ${results}/stress/headline.json
  - ${results}/notch/headline.json
  - ${results}/snore/headline.json
  - ${results}/activity/headline.json
  - ${results}/ectopy/headline.json
  - ${results}/firmware/headline.json

plots:
  - ecg_trade_off:
      template: linear
      x: missed
      y:
        ${results}/ecg/roc.csv: cleared
  - separation_gain:
      template: scatter
      x: ratio_db
      y:
        ${results}/separation/scores.csv: si_sdri
