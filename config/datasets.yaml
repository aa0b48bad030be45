# The public data sets. The setting `datasets` names a file whose entries stand in for these.
#
# files      a regular expression for the files that the studies can use; nothing else is fetched
# required   files, or folders/, without which a copy is refused
# within     where a copy repeats its records: the folders to take them from, the first that exists
# beside     tables that the publisher keeps outside its zip; locally they may lie beside the copy, also as NAME-TABLE
# standard   a regular expression for those files that the standard run takes
# records    or a list of them, with our checksums where the publisher gives none
# addresses  tried in order. `only` keeps an address for the standard run, or for `records: all`. Each is one of
#              files:    a base address that serves each file under `prefix`, and SHA256SUMS.txt unless we list the sums
#              parts:    a large zip, of which only the needed members are fetched
#              archives: whole zips, and the tables beside them, each with its checksum or null
# url        a mirror that serves files; it replaces the addresses
# sha256     published sums that a server's list must agree with
# contents   for a zip without a published sum: our digest of the names and SHA-256 of the files that match a pattern
# folder, names   what the publisher calls its zip or folder, with wildcards in `names`; a local copy is looked for
#                 under these and under the set's own name
# count      how many files a whole copy gives; one with fewer is used, with a warning
# megabytes  the download from the first address, estimated from the records' number and size

ptb-xl:
  title: PTB-XL
  version: 1.0.3
  licence: CC BY 4.0
  credit: Wagner et al. 2020
  home: https://physionet.org/content/ptb-xl/1.0.3/
  needed_by: [ecg, rhythm, ectopy, firmware]
  count: {standard: 43600}
  megabytes: {standard: 555}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/ptb-xl/1.0.3/
    - parts: https://physionet.org/static/published-projects/ptb-xl/ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.3.zip
    - files: https://physionet.org/files/ptb-xl/1.0.3/
  folder: ptb-xl-a-large-publicly-available-electrocardiography-dataset-1.0.3
  names: [physionet.org/files/ptb-xl/1.0.3]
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
  needed_by: [ecg, rhythm, firmware]
  count: {standard: 322, all: 21292}
  megabytes: {standard: 30, all: 1300}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/ecg-arrhythmia/1.0.0/
    - parts: https://physionet.org/static/published-projects/ecg-arrhythmia/a-large-scale-12-lead-electrocardiogram-database-for-arrhythmia-study-1.0.0.zip
      only: all
    - files: https://physionet.org/files/ecg-arrhythmia/1.0.0/
  folder: a-large-scale-12-lead-electrocardiogram-database-for-arrhythmia-study-1.0.0
  names: [ecg-arrhythmia*, physionet.org/files/ecg-arrhythmia/1.0.0]
  # JS00001 to JS10646; the later records are from another hospital.
  files: 'WFDBRecords/\d+/\d+/JS(?:0\d{4}|10[0-5]\d\d|106[0-3]\d|1064[0-6])\.(?:hea|mat)'
  records: records/chapman.txt

cpsc2018:
  title: CPSC 2018
  version: 1.0.2
  licence: CC BY 4.0, as third parties state it
  credit: Liu et al. 2018
  home: https://physionet.org/content/challenge-2020/1.0.2/
  needed_by: [ecg, firmware]
  count: {standard: 80, all: 13754}
  megabytes: {standard: 17, all: 1330}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/challenge-2020/1.0.2/
    - files: https://physionet.org/files/challenge-2020/1.0.2/
  prefix: training/cpsc_2018/
  folder: cpsc_2018
  names: [challenge-2020*, classification-of-12-lead-ecgs-*, physionet.org/files/challenge-2020/1.0.2]
  files: 'g\d+/A\d{4}\.(?:hea|mat)'
  records: records/cpsc2018.txt

cinc2017:
  title: PhysioNet/CinC Challenge 2017 handheld ECGs
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Clifford et al. 2017
  home: https://physionet.org/content/challenge-2017/1.0.0/
  needed_by: [rhythm, ectopy, firmware]
  count: {standard: 17058}
  megabytes: {standard: 100}
  addresses:
    - archives:
        https://physionet-open.s3.amazonaws.com/challenge-2017/1.0.0/training2017.zip: null
        https://physionet-open.s3.amazonaws.com/challenge-2017/1.0.0/REFERENCE-v3.csv: ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b
    - archives:
        https://physionet.org/files/challenge-2017/1.0.0/training2017.zip: null
        https://physionet.org/files/challenge-2017/1.0.0/REFERENCE-v3.csv: ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b
    - archives:
        https://github.com/Enei7/ECG2Text-AF/archive/b1060827f8514ef3c90dad5b9d27614582184b00.zip: null
        https://physionet.org/files/challenge-2017/1.0.0/REFERENCE-v3.csv: ae517e474b0bc89a7517ad876b5b4dadc6c94f680d0665c04746db9432df855b
  folder: training2017
  names: [challenge-2017*, af-classification-from-a-short-single-lead-*, physionet.org/files/challenge-2017/1.0.0]
  files: 'REFERENCE\.csv|A\d{5}\.(?:hea|mat)'
  within: [training2017]
  beside: [REFERENCE-v3.csv]  # the organizers' final labels
  required: [REFERENCE.csv]
  contents: {'*.mat': 651c4ca7105d6d03814eff7fe3e2279aeff224a8f1460d04e78001a9ca5d7bb7}

nstdb:
  title: MIT-BIH noise stress test database (its noise)
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Moody, Muldrow and Mark 1984
  home: https://physionet.org/content/nstdb/1.0.0/
  needed_by: [rhythm, ectopy, firmware]
  count: {standard: 6}
  megabytes: {standard: 6}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/nstdb/1.0.0/
    - files: https://physionet.org/files/nstdb/1.0.0/
  folder: mit-bih-noise-stress-test-database-1.0.0
  names: [physionet.org/files/nstdb/1.0.0]
  files: '(?:bw|em|ma)\.(?:hea|dat)'

hls-cmds:
  title: HLS-CMDS manikin heart and lung sounds
  version: "3"
  licence: CC BY 4.0, as third parties state it
  credit: Torabi et al.
  home: https://data.mendeley.com/datasets/8972jxbpmp/3
  needed_by: [separation, firmware]
  count: {standard: 100}
  megabytes: {standard: 8}
  addresses:
    - archives:
        https://zenodo.org/records/15376628/files/HS.zip?download=1: md5:ac5a2390390f40e7abfe03fff7d73222
        https://zenodo.org/records/15376628/files/LS.zip?download=1: md5:b27336a3e53c42fcc3c4629e0c8f23d8
  names: [HS, LS, "15376628*", 8972jxbpmp*]
  files: '(?:HS|LS)/[FM]_\w+\.wav'
  required: [HS/, LS/]

circor:
  title: CirCor DigiScope phonocardiograms
  version: 1.0.3
  licence: ODC-By, as third parties state it
  credit: Oliveira et al. 2022
  home: https://physionet.org/content/circor-heart-sound/1.0.3/
  needed_by: [separation, firmware]
  count: {standard: 6327}
  megabytes: {standard: 585}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/circor-heart-sound/1.0.3/
    - archives:
        https://physionet.org/static/published-projects/circor-heart-sound/the-circor-digiscope-phonocardiogram-dataset-1.0.3.zip: null
    - files: https://physionet.org/files/circor-heart-sound/1.0.3/
    - files: https://raw.githubusercontent.com/PhamMinhHiepIT2/HeartMurmurDetection/5bc4e8f4a4851155f28f3db3898475aaa4ecdc67/data/physionet.org/files/circor-heart-sound/1.0.3/
  folder: the-circor-digiscope-phonocardiogram-dataset-1.0.3
  names: [physionet.org/files/circor-heart-sound/1.0.3]
  files: 'training_data\.csv|training_data/\d+_\w+\.(?:wav|tsv)'

sprsound:
  title: SPRSound paediatric lung sounds
  version: "2022"
  licence: CC BY 4.0, as third parties state it
  credit: Zhang et al. 2022
  home: https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound
  needed_by: [separation, firmware]
  count: {standard: 100, all: 1949}
  megabytes: {standard: 18, all: 3000}  # the whole repository, which repeats its clips
  addresses:
    - files: https://raw.githubusercontent.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound/bca1e51422a42a042441010081519610ef3845d0/BioCAS2022/train2022_wav/
      only: standard
    - archives:
        https://github.com/SJTU-YONGFU-RESEARCH-GRP/SPRSound/archive/bca1e51422a42a042441010081519610ef3845d0.zip: null
  folder: SPRSound
  names: [BioCAS2022, train2022_wav, main, bca1e51*]
  files: '\d+_[\d.]+_\d_p\d+_\d+\.wav'
  within: [train2022_wav, train_wav]
  records: records/sprsound.txt

cinc2016:
  title: PhysioNet/CinC Challenge 2016 heart sounds
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Liu et al. 2016
  home: https://physionet.org/content/challenge-2016/1.0.0/
  needed_by: [separation, firmware]
  count: {standard: 6393}
  megabytes: {standard: 190}
  addresses:
    - archives:
        https://physionet-open.s3.amazonaws.com/challenge-2016/1.0.0/training.zip: null
        https://physionet-open.s3.amazonaws.com/challenge-2016/1.0.0/annotations.zip: null
    - archives:
        https://physionet.org/files/challenge-2016/1.0.0/training.zip: null
        https://physionet.org/files/challenge-2016/1.0.0/annotations.zip: null
  folder: classification-of-heart-sound-recordings-the-physionetcomputing-in-cardiology-challenge-2016-1.0.0
  names: [challenge-2016*, training, annotations, classification-of-heart-sound-recordings-*, physionet.org/files/challenge-2016/1.0.0]
  files: 'training-[a-f]/[a-f]\d+\.wav|hand_corrected/training-[a-f]_StateAns/[a-f]\d+_StateAns\.mat'
  contents: {'*.wav': 26f45fe62ef6296169ef290361e2a64bc034f9c7b00b46cc66b17eac095e9336}

kauh:
  title: KAUH lung sounds
  version: "3"
  licence: CC BY 4.0, as third parties state it
  credit: Fraiwan et al. 2021
  home: https://data.mendeley.com/datasets/jwyy9np4gv/3
  needed_by: [separation, firmware]
  count: {standard: 336}
  megabytes: {standard: 110}
  addresses:
    - archives:
        https://data.mendeley.com/public-files/datasets/jwyy9np4gv/files/99d7bd63-eb5d-4000-9c2a-a8dd31168cbc/file_downloaded: 8093b608584c631b016086e1f2df38f89db5eae0234a42fe9ab5cdaac7121d7c
    - archives:
        https://github.com/AnuragPeddi16/lung-sound-detection/archive/3c419c04f67a793eaaae26294a37e6b30f22f367.zip: null
  folder: jwyy9np4gv-3
  names: [jwyy9np4gv*, Audio Files]
  files: '[BDE]P\d+_[^/]+\.wav'
  within: [AudioFiles]
  contents: {'*.wav': 97ef35fc06a1521dfe3c8f96139e8b7cc9eede631e80f1d1bd64e8d6cb2f12a1}

eegmat:
  title: EEG during mental arithmetic tasks (its ECG)
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Zyma et al. 2019
  home: https://physionet.org/content/eegmat/1.0.0/
  needed_by: [stress, firmware]
  count: {standard: 72}
  megabytes: {standard: 184}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/eegmat/1.0.0/
    - files: https://physionet.org/files/eegmat/1.0.0/
    - files: https://raw.githubusercontent.com/jainsamyak15/Deep-Learning-Assignment-Solution/19394b3f99ffe8a7a7f691cdacfc87fe91af5d62/physionet.org/files/eegmat/1.0.0/
  folder: eeg-during-mental-arithmetic-tasks-1.0.0
  names: [physionet.org/files/eegmat/1.0.0]
  files: 'Subject\d\d_[12]\.edf'

mitdb:
  title: MIT-BIH arrhythmia database
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Moody and Mark 2001
  home: https://physionet.org/content/mitdb/1.0.0/
  needed_by: [rhythm, stress, ectopy, firmware]
  count: {standard: 144}
  megabytes: {standard: 94}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/mitdb/1.0.0/
    - files: https://physionet.org/files/mitdb/1.0.0/
  folder: mit-bih-arrhythmia-database-1.0.0
  names: [physionet.org/files/mitdb/1.0.0]
  files: '\d{3}\.(?:hea|dat|atr)'

svdb:
  title: MIT-BIH supraventricular arrhythmia database
  version: 1.0.0
  licence: open access at PhysioNet; its terms are not confirmed
  credit: Greenwald 1990
  home: https://physionet.org/content/svdb/1.0.0/
  needed_by: [ectopy, firmware]
  count: {standard: 234}
  megabytes: {standard: 54}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/svdb/1.0.0/
    - files: https://physionet.org/files/svdb/1.0.0/
  folder: mit-bih-supraventricular-arrhythmia-database-1.0.0
  names: [physionet.org/files/svdb/1.0.0]
  files: '8\d\d\.(?:hea|dat|atr)'

vfdb:
  title: MIT-BIH malignant ventricular ectopy database
  version: 1.0.0
  licence: open access at PhysioNet; its terms are not confirmed
  credit: Greenwald 1986
  home: https://physionet.org/content/vfdb/1.0.0/
  needed_by: [ectopy, firmware]
  count: {standard: 66}
  megabytes: {standard: 35}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/vfdb/1.0.0/
    - files: https://physionet.org/files/vfdb/1.0.0/
  folder: mit-bih-malignant-ventricular-ectopy-database-1.0.0
  names: [physionet.org/files/vfdb/1.0.0]
  files: '[46]\d\d\.(?:hea|dat|atr)'

drivedb:
  title: Stress recognition in automobile drivers
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Healey and Picard 2005
  home: https://physionet.org/content/drivedb/1.0.0/
  needed_by: [stress]
  count: {standard: 4, all: 36}
  megabytes: {standard: 4, all: 110}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/drivedb/1.0.0/
    - files: https://physionet.org/files/drivedb/1.0.0/
  folder: stress-recognition-in-automobile-drivers-1.0.0
  names: [physionet.org/files/drivedb/1.0.0]
  files: 'drive\d\d[ab]?\.(?:hea|dat)'
  standard: 'drive17[ab]\.\w+'

bidmc:
  title: BIDMC PPG and respiration
  version: 1.0.0
  licence: ODC-By, as third parties state it
  credit: Pimentel et al. 2016
  home: https://physionet.org/content/bidmc/1.0.0/
  needed_by: [stress, notch, firmware]
  count: {standard: 159}
  megabytes: {standard: 153}
  addresses:
    - files: https://physionet-open.s3.amazonaws.com/bidmc/1.0.0/
    - parts: https://physionet.org/static/published-projects/bidmc/bidmc-ppg-and-respiration-dataset-1.0.0.zip
    - files: https://physionet.org/files/bidmc/1.0.0/
    - files: https://raw.githubusercontent.com/Shamdan17/BIDMC_Analysis/a0c3454335b79105dd14567e33e2c7ab3e70564c/dataset/
  folder: bidmc-ppg-and-respiration-dataset-1.0.0
  names: [physionet.org/files/bidmc/1.0.0]
  files: 'bidmc_csv/bidmc_\d\d_(?:Signals\.csv|Breaths\.csv|Fix\.txt)'

capnobase:
  title: CapnoBase respiratory rate benchmark
  version: 8 min
  licence: research use; for evaluation only
  credit: Karlen et al. 2013
  home: https://doi.org/10.5683/SP2/NLB8IT
  needed_by: [stress, notch, firmware]
  count: {standard: 10, all: 84}
  megabytes: {standard: 12, all: 100}
  optional: true  # its terms must be accepted on its page
  names: [dataverse_files*, doi-10.5683-sp2-nlb8it*]
  files: '\d{4}_8min_(?:signal|labels)\.(?:csv|tab)'
  standard: '0(?:009|023|028|103|121)_.+'

ppg-bp-notch:
  title: PPG-BP pulses with two annotators' marks
  version: pyPPG at dccbd46
  licence: CC BY 4.0, as third parties state it
  credit: Goda, Charlton and Behar 2024
  home: https://github.com/godamartonaron/GODA_pyPPG
  needed_by: [notch, firmware]
  count: {standard: 6}
  megabytes: {standard: 0.85}
  addresses:
    - archives:
        https://raw.githubusercontent.com/godamartonaron/GODA_pyPPG/dccbd46458f5dbc2be3033cd961b7de27456fc3d/pyPPG/validation/PPG-BP_benchmark.zip: e78192f8d2218d72a0452da28c9e212492a9d33cde043f31d20c8e20f8c7925f
        https://raw.githubusercontent.com/godamartonaron/GODA_pyPPG/dccbd46458f5dbc2be3033cd961b7de27456fc3d/pyPPG/validation/MATLAB_codes.zip: 5ee62ff35f3401fb2339b9fd9778b048ced5d516ef21c29876076f64e275ef00
  names: [PPG-BP_benchmark*, MATLAB_codes*, GODA_pyPPG*, PPGFeat, PulseAnal]
  files: '(?:MG|PC)_(?:PulseAnal|PPGFeat)\.mat|PPGdata\.csv|start_sig\.csv'
  required: [MG_PulseAnal.mat, PC_PulseAnal.mat, PPGdata.csv, start_sig.csv]

esc50:
  title: ESC-50 environmental sounds
  version: 33c8ce9
  licence: CC BY-NC 3.0; for evaluation only
  credit: Piczak 2015
  home: https://github.com/karolpiczak/ESC-50
  needed_by: [snore, firmware]
  count: {standard: 133, all: 2001}
  megabytes: {standard: 58, all: 650}
  addresses:
    - files: https://raw.githubusercontent.com/karolpiczak/ESC-50/33c8ce9eb2cf0b1c2f8bcf322eb349b6be34dbb6/
      only: standard
    - archives:
        https://github.com/karolpiczak/ESC-50/archive/33c8ce9eb2cf0b1c2f8bcf322eb349b6be34dbb6.zip: null
  folder: ESC-50-master
  names: [ESC-50*, 33c8ce9*, master]
  files: 'meta/esc50\.csv|audio/[\w-]+\.wav'
  required: [meta/esc50.csv]
  records: records/esc50.txt

snore-clips:
  title: Khan's snoring data set
  version: "2019"
  licence: not stated; for evaluation only
  credit: Khan 2019
  home: https://www.kaggle.com/datasets/tareqkhanemu/snoring
  needed_by: [snore]
  count: {standard: 211, all: 1000}
  megabytes: {standard: 5, all: 110}
  optional: true  # it states no terms, and its page needs an account
  names: [Snoring Dataset*, Snoring_Dataset*]
  files: '(?:snore|other)/\d+\.flac|[01]/[01]_\d+\.wav'

wisdm:
  title: WISDM smartwatch accelerometer
  version: "2019"
  licence: CC BY 4.0, as third parties state it
  credit: Weiss et al. 2019
  home: https://archive.ics.uci.edu/dataset/507
  needed_by: [activity, firmware]
  count: {standard: 42, all: 102}
  megabytes: {standard: 310}
  addresses:
    - archives:
        https://archive.ics.uci.edu/static/public/507/wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip: 6e0147f181d8f5275918db65eeb9dc842a0185d37cb6b2f30cbf74ee6e205469
  folder: wisdm-dataset
  files: 'raw/watch/(?:accel|gyro)/data_\d+_\w+_watch\.txt'
  # The accelerometers of 42 of its 51 people.
  standard: 'raw/watch/accel/data_16(?!03|08|13|18|23|28|33|43|48)\d\d_accel_watch\.txt'
