responses: [ammonia_removal, foaming]
classes:
  foaming: {positive: "yes", negative: "no"}
studies:
  plant_a:
    table: ../../../resources/example/plant_a.biom
    metadata: ../../../resources/example/plant_a.metadata.tsv
  plant_b:
    table: ../../../resources/example/plant_b.table.tsv
    metadata: ../../../resources/example/plant_b.metadata.tsv
  plant_c:
    table: ../../../resources/example/plant_c.table.tsv
    taxonomy: ../../../resources/example/plant_c.taxonomy.tsv
    metadata: ../../../resources/example/plant_c.metadata.tsv
same_units: [ammonia_removal]
taxa: {max_taxa: 30}
validation: {folds: 3, inner_folds: 3, subsamples: 5}
