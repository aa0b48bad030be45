# The public data sets. `files` is a regular expression for the files that the studies need; nothing else is fetched.
# With `url`, those files are downloaded and checked against the SHA256SUMS.txt served there.
# A local copy is looked for in DATA as <name>.zip, <name>/, <folder>.zip or <folder>/.

ptb-xl:
  title: PTB-XL
  version: 1.0.3
  licence: CC BY 4.0
  credit: Wagner et al. 2020
  home: https://physionet.org/content/ptb-xl/1.0.3/
  url: https://physionet.org/files/ptb-xl/1.0.3/
  folder: ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.3
  files: 'ptbxl_database\.csv|scp_statements\.csv|records100/\d+/\d+_lr\.(?:hea|dat)'
  required: [ptbxl_database.csv, scp_statements.csv]
  sha256:
    ptbxl_database.csv: 7600de9c1b27d181d850b3c6038a35d7c3ddb6bb33b702e3a20252a6859d216b

chapman:
  title: Chapman-Shaoxing ECG database
  version: 1.0.0
  licence: CC BY 4.0
  credit: Zheng et al. 2020
  home: https://physionet.org/content/ecg-arrhythmia/1.0.0/
  url: https://physionet.org/files/ecg-arrhythmia/1.0.0/
  folder: a-large-scale-12-lead-electrocardiogram-database-for-arrhythmia-study-1.0.0
  # JS00001 to JS10646; the later records are from another hospital.
  files: 'WFDBRecords/\d+/\d+/JS(?:0\d{4}|10[0-5]\d\d|106[0-3]\d|1064[0-6])\.(?:hea|mat)'

cpsc2018:
  title: CPSC 2018
  version: 1.0.2
  licence: CC BY 4.0, as third parties state it
  credit: Liu et al. 2018
  home: https://physionet.org/content/challenge-2020/1.0.2/
  url: https://physionet.org/files/challenge-2020/1.0.2/
  prefix: training/cpsc_2018/
  folder: cpsc_2018
  files: 'g\d+/A\d{4}\.(?:hea|mat)'

hls-cmds:
  title: HLS-CMDS manikin heart and lung sounds
  version: "3"
  licence: CC BY 4.0, as third parties state it
  credit: Torabi et al.
  home: https://data.mendeley.com/datasets/8972jxbpmp/3
  files: '(?:HS|LS)/[FM]_\w+\.wav'

circor:
  title: CirCor DigiScope phonocardiograms
  version: 1.0.3
  licence: ODC-By, as third parties state it
  credit: Oliveira et al. 2022
  home: https://physionet.org/content/circor-heart-sound/1.0.3/
  url: https://physionet.org/files/circor-heart-sound/1.0.3/
  folder: the-circor-digiscope-phonocardiogram-dataset-1.0.3
  files: 'training_data/\d+_\w+\.(?:wav|tsv)'

sprsound:
  title: SPRSound paediatric lung sounds
  version: "2022"
  licence: CC BY 4.0, as third parties state it
  credit: Zhang et al. 2022
  home: https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound
  folder: SPRSound
  files: 'train\w*_wav/[\w.]+\.wav'

eegmat:
  title: EEG during mental arithmetic tasks (its ECG)
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Zyma et al. 2019
  home: https://physionet.org/content/eegmat/1.0.0/
  url: https://physionet.org/files/eegmat/1.0.0/
  folder: eeg-during-mental-arithmetic-tasks-1.0.0
  files: 'Subject\d\d_[12]\.edf'

mitdb:
  title: MIT-BIH arrhythmia database (eight records)
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Moody and Mark 2001
  home: https://physionet.org/content/mitdb/1.0.0/
  url: https://physionet.org/files/mitdb/1.0.0/
  folder: mit-bih-arrhythmia-database-1.0.0
  files: '(?:100|105|108|119|203|207|208|222)\.(?:hea|dat|atr)'

drivedb:
  title: Stress recognition in automobile drivers (one drive)
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Healey and Picard 2005
  home: https://physionet.org/content/drivedb/1.0.0/
  url: https://physionet.org/files/drivedb/1.0.0/
  folder: stress-recognition-in-automobile-drivers-1.0.0
  files: 'drive17[ab]\.(?:hea|dat)'

capnobase:
  title: CapnoBase respiratory rate benchmark
  version: 8 min
  licence: research use; for evaluation only
  credit: Karlen et al. 2013
  home: https://doi.org/10.5683/SP2/NLB8IT
  files: '\d{4}_8min_(?:signal|labels)\.csv'

ppg-bp-notch:
  title: PPG-BP pulses with two annotators' marks
  version: pyPPG at dccbd46
  licence: CC BY 4.0, as third parties state it
  credit: Goda, Charlton and Behar 2024
  home: https://github.com/godamartonaron/GODA_pyPPG
  files: '(?:MG|PC)_(?:PulseAnal|PPGFeat)\.mat|PPGdata\.csv|start_sig\.csv'
  required: [MG_PulseAnal.mat, PC_PulseAnal.mat, PPGdata.csv, start_sig.csv]

esc50:
  title: ESC-50 environmental sounds
  version: master
  licence: CC BY-NC 3.0; for evaluation only
  credit: Piczak 2015
  home: https://github.com/karolpiczak/ESC-50
  folder: ESC-50-master
  files: 'meta/esc50\.csv|audio/[\w-]+\.wav'
  required: [meta/esc50.csv]

wisdm:
  title: WISDM smartwatch accelerometer
  version: "2019"
  licence: CC BY 4.0, as third parties state it
  credit: Weiss et al. 2019
  home: https://archive.ics.uci.edu/dataset/507
  folder: wisdm-dataset
  files: 'raw/watch/(?:accel|gyro)/data_\d+_\w+_watch\.txt'
