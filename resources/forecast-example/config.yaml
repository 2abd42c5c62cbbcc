# Forecasts the settling of two simulated treatment lines from their samples and the plant's log.

responses: [dsvi]
covariates: [Temperature]

forecast:
  horizons: [14, 28]  # days ahead

validation:
  time: date  # the metadata column with each sample's date
  folds: 5

methods: [ensemble, joint]
output: forecasts

studies:
  line_a:
    table: line_a.table.tsv
    metadata: line_a.samples.tsv
    measurements: {file: log.tsv, time: Date, window: 3}
    columns: {dsvi: DSVI_A}  # the log has a column for each line
  line_b:
    table: line_b.table.tsv
    metadata: line_b.samples.tsv
    measurements: {file: log.tsv, time: Date, window: 3}
    columns: {dsvi: DSVI_B}
