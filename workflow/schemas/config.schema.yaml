$schema: https://json-schema.org/draft/2020-12/schema
title: cotaxa configuration
description: >-
  Every key and its default. config/README.md explains them. `expects` completes the sentence
  "This must be ..." in error messages. `shorthand` names the key that a lone value stands for.
type: object
expects: "a map of keys, such as `responses:` and `studies:`"
additionalProperties: false
properties:
  responses:
    type: [array, object]
    items: &name {type: string, minLength: 1, expects: a name}
    uniqueItems: true
    default: []
    expects: "a list of names, each given once, or {min_studies: 3}"
    required: [min_studies]
    additionalProperties: false
    properties:
      min_studies: {type: integer, minimum: 1, expects: a whole number from 1}
  classes: &classes
    type: object
    default: {}
    expects: "a map such as {diagnosis: {positive: cancer, negative: control}}"
    additionalProperties:
      type: object
      expects: "the labels of both classes, such as {positive: cancer, negative: control}, or `levels`"
      oneOf:
        - {required: [positive, negative], maxProperties: 2}
        - {required: [levels], maxProperties: 1}
      additionalProperties: false
      properties:
        positive: &labels
          type: array
          items: {type: string, minLength: 1, expects: "a label, in quotes if it is null"}
          minItems: 1
          expects: a label or a list of labels (with quotes around the label null)
        negative: *labels
        levels:
          type: object
          minProperties: 2
          maxProperties: 10
          additionalProperties: *labels
          expects: "a map from up to ten classes to their labels, such as {control: no, CD: CD, UC: UC}"
  studies:
    type: object
    default: {}
    expects: "a map from each study's name to its keys, such as `table:` and `metadata:`"
    additionalProperties:
      type: object
      expects: "a map with at least `table:` and `metadata:`"
      required: [table, metadata]
      additionalProperties: false
      properties:
        table: &path {type: string, minLength: 1, format: path, expects: the path of a file}
        metadata:
          {type: array, items: *path, minItems: 1, expects: the path of a file or a list of them}
        taxonomy: &optional_path
          {type: [string, "null"], minLength: 1, format: path, default: null,
           expects: the path of a file}
        sequences: *optional_path
        sample_column: &optional_name {type: [string, "null"], default: null, expects: a name}
        where:
          type: object
          default: {}
          expects: "a map from a column to its wanted values, such as {reactor: [A, B]}"
          additionalProperties:
            {type: array, items: *name, minItems: 1, expects: a value or a list of values}
        exclude_samples: &texts
          {type: array, items: {type: string, expects: text}, default: [], expects: a list}
        columns:
          type: object
          default: {}
          expects: "a map from a name to this study's column, such as {ph: pH}"
          additionalProperties: {type: [string, "null"], expects: a column's name or null}
        measurements:
          type: array
          default: []
          expects: "a log, such as {file: daily.txt, time: Date, window: 3}, or a list of them"
          items:
            type: object
            shorthand: file
            expects: "a log, such as {file: daily.txt, time: Date, window: 3}"
            required: [file]
            additionalProperties: false
            properties:
              file:
                {type: array, items: *path, minItems: 1,
                 expects: the path of a file or a list of them}
              time: *optional_name
              window:
                {type: number, minimum: 0, default: 0,
                 expects: &span a number from 0 (of days if the times are dates)}
              sheet: *optional_name
              decimal: &decimal {type: [string, "null"], enum: [point, comma, null], default: null}
              date_order: &date_order
                {type: [string, "null"], enum: [day-first, month-first, null], default: null}
        response_table:
          type: [object, "null"]
          default: null
          shorthand: file
          expects: "the path of a file, or a map with `file` and `names`"
          required: [file]
          additionalProperties: false
          properties:
            file: *path
            sheet: *optional_name
            names:
              type: [object, "null"]
              default: null
              expects: "a map such as {file: map.tsv, from: Compound, to: HMDB}"
              required: [file, from, to]
              additionalProperties: false
              properties: {file: *path, from: *name, to: *name}
        response_transform:
          type: [string, object, "null"]
          default: null
          pattern: ^(none|log|log1p|log-lod)$
          additionalProperties: &transform {type: string, enum: [none, log, log1p, log-lod]}
          expects: none, log, log1p, log-lod, or a map from responses to one of these
        detection_limits: &detection_limits
          type: object
          default: {}
          expects: "a map from responses to their limits, such as {ammonium: 0.02}"
          additionalProperties: {type: number, exclusiveMinimum: 0, expects: a number above 0}
        classes: *classes
        values: {type: string, enum: [auto, counts, proportions, log, clr], default: auto}
        object: *optional_name
        sheet: *optional_name
        taxonomy_sheet: *optional_name
        metadata_sheet: *optional_name
        label: *optional_name
        orientation:
          {type: [string, "null"], enum: [samples-in-rows, samples-in-columns, null], default: null}
        decimal: *decimal
        date_order: *date_order
  output: {type: string, minLength: 1, default: results, expects: the path of a folder}
  covariates: &names
    {type: array, items: *name, uniqueItems: true, default: [],
     expects: "a list of names, each given once"}
  categorical: *names
  missing_values: *texts
  response_transform:
    type: [string, object]
    default: none
    pattern: ^(none|log|log1p|log-lod)$
    additionalProperties: *transform
    expects: none, log, log1p, log-lod, or a map from responses to one of these
  detection_limits: *detection_limits
  same_units: *names
  associations: {type: boolean, default: true, expects: true or false}
  evidence:
    type: object
    default: {}
    expects: a map of keys
    additionalProperties: false
    properties:
      min_studies: {type: integer, minimum: 2, default: 2, expects: a whole number from 2}
      min_abundance: &share
        {type: number, minimum: 0, maximum: 1, default: 0,
         expects: "a share from 0 to 1 (0.001 for 0.1%)"}
  forecast:
    type: object
    default: {}
    expects: "a map of keys, such as {horizons: [14, 56]}"
    additionalProperties: false
    properties:
      horizons:
        type: array
        items: {type: number, minimum: 0, expects: *span}
        uniqueItems: true
        maxItems: 100
        default: []
        expects: "a list of up to 100 distinct numbers, such as [14, 56]"
      origins:
        {type: integer, minimum: 2, maximum: 1000, default: 8,
         expects: a whole number from 2 to 1000}
  scale_responses: {type: boolean, default: true, expects: true or false}
  taxa:
    type: object
    default: {}
    expects: a map of keys
    additionalProperties: false
    properties:
      level:
        type: string
        enum: [auto, feature, species, genus, family, order, class, phylum]
        default: auto
      exclude: *texts
      mapping: *optional_path
      also_test:
        type: array
        items: {type: string, enum: [species, genus, family, order, class, phylum]}
        uniqueItems: true
        default: []
        expects: "a list of distinct ranks, such as [family, order]"
      guilds:
        type: [string, object, "null"]
        minLength: 1
        format: path
        default: null
        expects: "the path of a file, or a map such as {nitrifiers: [Nitrospira, Nitrosomonas]}"
        additionalProperties: {type: array, items: *name, minItems: 1, expects: a list of taxa}
      merge_suffixes: {type: boolean, default: false, expects: true or false}
      min_reads: {type: integer, minimum: 0, default: 100, expects: a whole number from 0}
      min_prevalence:
        {type: [number, string], minimum: 0, maximum: 1, pattern: ^auto$, default: 0.2,
         expects: "auto, or a share from 0 to 1 (0.2 for 20%)"}
      min_abundance: *share
      max_taxa:
        {type: [integer, "null"], minimum: 1, default: 1000,
         expects: "a whole number from 1, or null for no limit"}
      min_studies:
        {type: [integer, string], minimum: 1, pattern: ^(all|auto)$, default: all,
         expects: "all, auto, or a whole number from 1"}
      transform: {type: string, enum: [clr, log, relative, none], default: clr}
      wide_filter:
        type: object
        default: {}
        expects: a map of keys
        additionalProperties: false
        properties:
          min_prevalence: &optional_share
            {type: [number, "null"], minimum: 0, maximum: 1, default: null,
             expects: "a share from 0 to 1, or null"}
          min_abundance: *optional_share
          max_taxa:
            {type: [integer, "null"], minimum: 1, default: null,
             expects: "a whole number from 1, or null"}
  methods: {<<: *names, minItems: 1, default: [joint, consensus, lasso, ensemble]}
  solver:
    type: object
    default: {}
    expects: "a map of keys, such as {algorithm: paper}"
    additionalProperties: false
    properties:
      algorithm: {type: string, enum: [fast, paper], default: fast}
  validation:
    type: object
    default: {}
    expects: a map of keys
    additionalProperties: false
    properties:
      folds: &folds
        {type: [integer, string], minimum: 2, pattern: ^loo$, default: 10,
         expects: "a whole number from 2, or loo"}
      inner_folds: {<<: *folds, default: 5}
      repeats:
        {type: integer, minimum: 1, maximum: 1000, default: 1,
         expects: a whole number from 1 to 1000}
      group: *optional_name
      time: *optional_name
      linked: &sets_of_studies
        type: array
        default: []
        expects: "a list of lists of studies, such as [[plant_a, plant_b]]"
        items:
          {type: array, items: *name, minItems: 2, uniqueItems: true,
           expects: "a list of two or more studies, as in linked: [[plant_a, plant_b]]"}
      separate:
        <<: *sets_of_studies
        items:
          {type: array, items: *name, minItems: 2, uniqueItems: true,
           expects: "a list of two or more studies, as in separate: [[plant_a, plant_b]]"}
      transfer_folds:
        {type: [integer, "null"], minimum: 2, default: null,
         expects: "a whole number from 2, or null to leave out one study at a time"}
      own_samples:
        type: array
        items: {type: integer, minimum: 0, maximum: 10000, expects: a whole number from 0 to 10000}
        uniqueItems: true
        default: []
        expects: "a list of distinct numbers of samples, such as [10, 20]"
      study_influence: {type: boolean, default: false, expects: true or false}
      rule: {type: string, enum: [best, one-standard-error], default: best}
      optimistic: {type: boolean, default: false, expects: true or false}
      permutations:
        {type: integer, minimum: 0, maximum: 99999, default: 0,
         expects: a whole number from 0 to 99999}
      subsamples:
        {type: integer, minimum: 0, maximum: 9999, default: 50,
         expects: a whole number from 0 to 9999}
  simulation:
    type: object
    default: {}
    expects: a map of keys
    additionalProperties: false
    properties:
      M:
        <<: &factor {type: array, minItems: 1, uniqueItems: true, expects: a list of distinct numbers}
        items: {type: integer, minimum: 1, maximum: 3, expects: "1, 2 or 3"}
        default: [2, 3]
      "n":
        <<: *factor
        items: {type: integer, minimum: 8, maximum: 10000, expects: a whole number from 8 to 10000}
        default: [15, 25, 50, 75]
      s:
        <<: *factor
        items: {type: integer, minimum: 0, maximum: 10000, expects: a whole number from 0 to 10000}
        default: [5, 50]
      rho_x: &correlations
        <<: *factor
        items:
          {type: number, exclusiveMinimum: -1, exclusiveMaximum: 1,
           expects: a correlation between -1 and 1}
        default: [0.1, 0.9]
      rho_y: *correlations
      repeats:
        {type: integer, minimum: 1, maximum: 10000, default: 100,
         expects: a whole number from 1 to 10000}
      methods:
        <<: *names
        minItems: 1
        default: [joint, joint-per-response, lasso, multivariate-lasso, multivariate-group-lasso]
  seed: {type: integer, minimum: 0, default: 1, expects: a whole number from 0}
