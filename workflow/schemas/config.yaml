$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's settings. config/config.yaml says what each one means.
type: object
additionalProperties: false
properties:
  data: {enum: [simulated, real]}
  data_dir: &path {type: [string, "null"]}
  records: {enum: [standard, all]}
  datasets: *path
  sheet: *path
  cohort_plots: {enum: [auto, all, none]}
  model_folder: *path
  benchmark_cores: {type: [integer, "null"], minimum: 1}
  benchmark_scale: {type: number, minimum: 0.02, maximum: 1}
  training_gpus: {type: integer, minimum: 0}
  seed: &seed {type: integer, minimum: 0, maximum: 1000000000}
  training_seed: {type: [integer, "null"], minimum: 0, maximum: 1000000000}
  ecg:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      leads:
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]}
      miss_rate: &share {type: number, minimum: 0, maximum: 0.5}
      false_alarm_rate: *share
      network: *path
      fine_tune: &fine_tune
        type: object
        additionalProperties: false
        properties:
          model: *path
          steps: {type: integer, minimum: 1}
          learning_rate: {type: number, exclusiveMinimum: 0}
      default:
        type: object
        additionalProperties: false
        properties:
          epochs: &count {type: integer, minimum: 1}
          batch_size: {type: integer, minimum: 8}
          learning_rate: &positive {type: number, exclusiveMinimum: 0}
          weight_decay: {type: number, minimum: 0}
      companions:
        type: object
        additionalProperties: false
        properties:
          train: {type: boolean}
          epochs: *count
      reference:
        type: object
        additionalProperties: false
        properties:
          epochs: *count
          max_epochs: *count
          iterations: *count
          folds: {type: integer, minimum: 2, maximum: 8}
          loop_epochs: *count
          weight_factor: {type: number, minimum: 1}
  rhythm:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      miss_rate: *share
      network: *path
      fine_tune: *fine_tune
      default:
        type: object
        additionalProperties: false
        properties:
          epochs: *count
          learning_rate: *positive
          weight_decay: {type: number, minimum: 0}
  firmware:
    type: object
    additionalProperties: false
    properties:
      emulated_records: *count
      export_targets: {type: array, minItems: 1, uniqueItems: true, items: {enum: [host, cortex-m4, rv32imc]}}
      energy:
        type: object
        additionalProperties: false
        properties:
          volts: *positive
          battery_mah: *positive
          radio_ma: *positive
          radio_bits_per_s: *positive
          packet_bytes: *count
          cpu_ma: *positive
          clock_mhz: *positive
          cycles_per_instruction: *positive
          idle_ma: {type: number, minimum: 0}
          windows_per_day: *positive
          normal_share: {type: number, minimum: 0, maximum: 1}
  separation:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      steps: *count
      pairs: *count
      dictionary_clips: *count
      heart_rate_clips: *count
      marked_clips: *count
      score_on: {enum: [test, validation]}
      benchmark:
        type: object
        additionalProperties: false
        properties:
          durations_s: {type: array, minItems: 1, items: {type: integer, minimum: 2}}
          cores: {type: [array, "null"], minItems: 1, items: *count}
          long_s: {type: integer, minimum: 12}
  stress:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      conditions: {type: array, minItems: 2, maxItems: 2, uniqueItems: true, items: {type: string}}
      paper_splits: *count
      default:
        type: object
        additionalProperties: false
        properties:
          sizes: {type: array, minItems: 1, items: {type: integer, minimum: 1, maximum: 9}}
          costs: {type: array, minItems: 1, items: *positive}
  notch:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      marks: *path
      default:
        type: object
        additionalProperties: false
        properties:
          ridge: *positive
  snore:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      segments: {type: integer, minimum: 2}
  activity:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      default:
        type: object
        additionalProperties: false
        properties:
          pruning_confidence: {type: number, exclusiveMinimum: 0, maximum: 0.5}
          rows_per_leaf_row: *count
  ectopy:
    type: object
    additionalProperties: false
    properties:
      sheet: *path
      views: *count
      default:
        type: object
        additionalProperties: false
        properties:
          epochs: *count
          learning_rate: *positive
          weight_decay: {type: number, minimum: 0}
  experiment:
    type: object
    additionalProperties: false
    properties:
      study: &word {type: [string, "null"]}
      seeds: {type: [array, "null"], minItems: 1, uniqueItems: true, items: *seed, description: "give a list, such as [0, 1, 2]"}
      vary: {type: [object, "null"], description: "give a line for each key, without a dash"}
      name: {type: [string, "null"], pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]*$', description: "use letters, digits, - and _"}
      rank_by: *word
      pick: *word
