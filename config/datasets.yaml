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
