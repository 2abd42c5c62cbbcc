# What the fields of a saved model hold:
#
# responses, kinds, classes, levels
#     The responses, whether each is numeric or binary, its labels, and the classes behind any pairs.
# form
#     `linear` for a method with coefficients, or `pooled`.
# preparation, min_reads, missing_values, matching
#     How a table becomes the model's taxa.
# studies.NAME
#     The taxa's `means` and `spreads`, the `zero_replacement`, the `covariates`, the range of the
#     `training` samples, and the settings for `reading` a log.
# studies.NAME.responses.NAME
#     The held-out errors, and the shift, which is
#         intercept + coefficients · taxa + covariates · covariates + trees × the mean of the trees.
#     A number is `mean` + `unit` × shift, before `transform` is undone. A probability has the log
#     odds of `mean`, plus the shift.
# signature
#     The same for a new study, with the errors for under 8 samples in `alone`. A batch's values are
#     scaled toward `spread`.
# trees.NAME
#     All nodes in a row. A sample whose proportion of taxa[i] is over values[i] moves skips[i] nodes
#     on, and any other moves to the next. A taxon of -1 marks a leaf.
# same_units
#     The fit to all studies as one.
#
# Format 2 has no `levels`, `reading` or `low_richness`. Format 1 is a linear model of numbers, and
# its interval is 1.645 times its `rmse`.

$schema: https://json-schema.org/draft/2020-12/schema
title: cotaxa model, format versions 1 to 3
description: A saved model, which docs/prediction.md describes.
type: object
required:
  [format, format_version, method, responses, preparation, min_reads, missing_values, matching,
   studies, signature]
properties:
  format: {enum: [cotaxa-model, cotaxa-forecast]}
  format_version: {enum: [1, 2, 3]}
  cotaxa_version: &text {type: string}
  method: *text
  form: {enum: [linear, pooled]}
  responses: {type: array, items: *text, uniqueItems: true}
  kinds: {type: object, additionalProperties: {enum: [numeric, binary]}}
  classes:
    type: object
    additionalProperties:
      type: object
      required: [positive, negative]
      additionalProperties: &texts {type: array, items: *text}
  levels:
    type: object
    additionalProperties: {type: array, items: *text, minItems: 3, maxItems: 100, uniqueItems: true}
  preparation:
    type: object
    required: [min_prevalence, min_abundance, max_taxa, min_studies, transform, scale_responses]
    additionalProperties: false
    properties:
      min_prevalence: {anyOf: [&share {type: number, minimum: 0, maximum: 1}, {const: auto}]}
      min_abundance: *share
      max_taxa: {type: [integer, "null"], minimum: 1}
      min_studies: {anyOf: [{type: integer, minimum: 1}, {enum: [all, auto]}]}
      transform: {enum: [clr, log, relative, none]}
      scale_responses: {type: boolean}
      wide_filter: {type: object}
  min_reads: &not_negative {type: number, minimum: 0, maximum: 1.0e+150}
  missing_values: *texts
  matching:  # cotaxa/taxa/saved.py says what each field holds
    type: object
    required: [level, merge_suffixes, mapping, exclude, keys, tables]
    properties:
      level: {enum: [feature, species, genus, family, order, class, phylum]}
      merge_suffixes: {type: boolean}
      mapping: &text_by_text {type: object, additionalProperties: *text}
      exclude: *texts
      keys: *text_by_text
      homonyms: *texts
      reading: {type: integer, minimum: 1}
      as_given: {type: boolean}
      functions: {type: boolean}
      sequences: *text_by_text
      tables:
        type: array
        items:
          type: object
          required: [studies, mapping, exclude, excluded]
          properties:
            studies: *texts
            mapping: *text_by_text
            exclude: *texts
            excluded: *texts
            ids_are_names: {type: boolean}
            ids: *text_by_text
            lineages: *text_by_text
            values:
              type: object
              required: [are_counts, logs]
              additionalProperties: false
              properties:
                are_counts: {type: boolean}
                logs:
                  type: [object, "null"]
                  required: [base, pseudocount, absent, unit, bottom]
                  additionalProperties: false
                  properties:
                    base: {type: number, exclusiveMinimum: 1}
                    pseudocount: *not_negative
                    absent: {type: [number, "null"]}
                    unit: *text
                    bottom: &number {type: number, minimum: -1.0e+150, maximum: 1.0e+150}
    if: {properties: {level: {const: feature}}}
    then:
      required: [sequences]
      properties: {tables: {items: {required: [ids_are_names, ids, lineages]}}}
    else: {required: [homonyms]}
  studies: &studies
    type: object
    minProperties: 1
    additionalProperties:
      type: object
      required: [means, spreads, zero_replacement, covariates, training, responses]
      properties:
        means: &numbers {type: array, items: *number}
        spreads: &spreads {type: array, items: *not_negative}
        zero_replacement: &positive {type: number, exclusiveMinimum: 0, maximum: 1.0e+150}
        covariates:
          type: array
          items:
            type: object
            required: [name, level, column, mean, spread, farthest]
            properties:
              name: *text
              level: {type: [string, "null"]}
              column: *text
              mean: *number
              spread: *not_negative
              farthest: *not_negative
        reading:  # cotaxa/intake/column_settings.py says what each field holds
          type: object
          minProperties: 15
          additionalProperties: false
          properties:
            responses: *texts
            covariates: *texts
            categorical: *texts
            group: &optional_text {type: [string, "null"]}
            time: *optional_text
            is_forecast: {type: boolean}
            levels: &texts_by_text {type: object, additionalProperties: *texts}
            classes: {type: object, additionalProperties: {type: object}}
            response_transform: *text_by_text
            detection_limits: {type: object, additionalProperties: *number}
            columns: {type: object, additionalProperties: *optional_text}
            where: *texts_by_text
            missing_values: *texts
            exclude_samples: *texts
            decimal: &decimal {enum: [point, comma, null]}
            date_order: *optional_text
            measurements:
              type: array
              items:
                type: object
                required: [time, window, decimal, date_order]
                properties:
                  {time: *optional_text, window: *not_negative, decimal: *decimal,
                   date_order: *optional_text}
        training:
          type: object
          required: [samples, largest_distance, smallest_share]
          properties: {samples: *positive, largest_distance: *not_negative, low_richness: *not_negative}
          additionalProperties: *number
        responses:
          type: object
          additionalProperties:
            type: object
            required: [transform, mean, unit, intercept, coefficients, covariates, rmse, r2_vs_mean]
            properties:
              transform: {enum: [none, log, log1p]}
              mean: *number
              unit: *positive
              intercept: *number
              covariates: *numbers
              rmse: &size {type: [number, "null"], minimum: 0, maximum: 1.0e+150}
              margin: *size
              r2_vs_mean: &score {type: [number, "null"], maximum: 1}
  signature: &signature
    type: object
    required: [taxa, responses]
    properties:
      taxa: *texts
      spreads: *spreads
      means: *numbers
      covariates: false
      responses:
        type: object
        minProperties: 1
        additionalProperties:
          type: object
          required: [coefficients, rmse]
          properties:
            mean: *number
            covariates: {type: array, maxItems: 0}
            rmse: *size
            margin: *size
            r2_vs_mean: *score
            alone:
              type: object
              required: [rmse]
              properties: {rmse: *size, margin: *size, r2_vs_mean: *score}
  same_units:
    type: object
    required: [studies, signature]
    additionalProperties: false
    properties: {studies: *studies, signature: *signature, trees: true}
  forecast:  # by target, which is one response at one horizon
    type: object
    additionalProperties:
      type: object
      required: [response, kind, horizon, weights, taxa_weight]
      properties:
        response: *text
        kind: {enum: [numeric, binary]}
        horizon: *not_negative
        weights: {type: array, items: *share, minItems: 4, maxItems: 4}
        taxa_weight: *share

allOf:
  - if: {properties: {format: {const: cotaxa-forecast}}}
    then:
      required: [forecast]
      properties:
        studies:
          additionalProperties:
            required: [reading]
            properties:
              reading: {properties: {is_forecast: {const: true}}}
              responses:
                additionalProperties:
                  required: [skill, longest_wait]
                  properties:
                    {skill: *score, longest_wait: *not_negative, farthest: *not_negative,
                     last_time: {type: number}}
    else: {properties: {forecast: false}}
  - if: {properties: {format_version: {minimum: 2}}}
    then:
      required: [form, kinds, classes]
      properties:
        matching: {required: [reading, as_given]}
        studies: &with_margins
          additionalProperties:
            properties: {responses: {additionalProperties: {required: [margin]}}}
        same_units: {properties: {studies: *with_margins}}
        signature:
          properties:
            responses:
              additionalProperties:
                required: [mean, r2_vs_mean, margin, alone]
                properties: {alone: {required: [r2_vs_mean, margin]}}
    else: {properties: {form: false, kinds: false}}
  - if: {properties: {format_version: {minimum: 3}}}
    then:
      required: [levels]
      properties:
        studies: {additionalProperties: {properties: {training: {required: [low_richness]}}}}
  - if: {required: [form], properties: {form: {const: pooled}}}
    then: {$ref: "#/$defs/pooled", properties: {same_units: {$ref: "#/$defs/pooled"}}}
    else: {$ref: "#/$defs/linear", properties: {same_units: {$ref: "#/$defs/linear"}}}

$defs:  # one for each file in cotaxa/model/forms, which checks the long lists
  linear:
    properties:
      studies:
        additionalProperties: &linear_part
          required: [taxa]
          properties:
            taxa: *texts
            responses:
              additionalProperties:
                properties: {coefficients: {type: object, additionalProperties: *number}}
      signature: *linear_part
  pooled:
    required: [trees]
    properties:
      studies:
        additionalProperties:
          required: [usual]
          properties:
            usual: &list {type: array}
            responses:
              additionalProperties:
                required: [trees]
                properties: {coefficients: *list, trees: *not_negative}
      signature:
        required: [spreads]
        properties:
          usual: false
          responses:
            additionalProperties:
              required: [intercept, trees, covariates, spread]
              properties:
                intercept: *number
                coefficients: *list
                trees: *not_negative
                spread: *size
                spread_power: {type: number, minimum: 0, maximum: 1}
      trees:
        type: object
        additionalProperties:
          type: object
          required: [roots, taxa, values, skips]
          additionalProperties: *list
