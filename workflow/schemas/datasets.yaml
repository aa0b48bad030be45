$schema: https://json-schema.org/draft/2020-12/schema
description: The list of data sets. config/datasets.yaml says what each key means.
type: object
additionalProperties:
  type: object
  additionalProperties: false
  required: [title, version, licence, credit, home, files]
  properties:
    title: &text {type: string}
    version: {type: [string, number]}
    licence: *text
    credit: *text
    home: *text
    files: {type: string, format: regex}
    required: &texts {type: array, items: *text}
    within: *texts
    beside: *texts
    standard: {type: [string, "null"], format: regex}
    records: &optional_text {type: [string, "null"]}
    addresses:
      type: array
      items:
        type: object
        additionalProperties: false
        if: {type: object}
        then: {oneOf: [{required: [files]}, {required: [parts]}, {required: [archives]}]}
        properties:
          files: &address {type: string, pattern: "^https?://"}
          parts: *address
          archives:
            type: object
            minProperties: 1
            propertyNames: *address
            additionalProperties: {type: [string, "null"], pattern: "^((sha256:)?[0-9a-fA-F]{64}|md5:[0-9a-fA-F]{32})$"}
          only: {enum: [standard, all]}
    url: *optional_text
    prefix: *text
    sha256: {type: object, additionalProperties: *text}
    contents: {type: object, additionalProperties: *text}
    folder: *text
    names: *texts
    optional: {type: boolean}
    needed_by: *texts
    count: {type: object, additionalProperties: {type: integer, minimum: 0}}
    megabytes: {type: object, additionalProperties: {type: number, minimum: 0}}
