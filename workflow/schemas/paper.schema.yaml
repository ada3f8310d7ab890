$schema: https://json-schema.org/draft/2020-12/schema
description: The `paper` section of the config. Its defaults are in config/paper.yaml.
type: object
additionalProperties: false
properties:
  out: &text {type: string, minLength: 1}
  quick: {type: boolean}
  data: &optional_text {type: [string, "null"], minLength: 1}
  seed: &whole {type: integer, minimum: 0}
  studies:
    type: array
    minItems: 1
    uniqueItems: true
    items: {enum: [linear_model, simulated_gwas, hiv]}
  knockoffs: {enum: [auto, true, false]}
  linear:
    type: object
    additionalProperties: false
    properties:
      "n": &sample_size {type: integer, minimum: 20}
      p: {type: integer, minimum: 2}
      active: &count {type: integer, minimum: 1}
      snr: {type: array, minItems: 1, uniqueItems: true, items: &positive {type: number, exclusiveMinimum: 0}}
      target_fdr: &open_share {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      replications: *count
      replications_per_job: *count
  gwas:
    type: object
    additionalProperties: false
    properties:
      data_sets: *count
      knockoff_data_sets: {anyOf: [*whole, {const: finished}]}
      panel: {enum: [auto, hapmap3, msprime]}
      population: {type: string, pattern: "^[A-Za-z0-9+]+$"}
      chromosome: {type: integer, minimum: 1, maximum: 22}
      hapgen2: *optional_text
      snps: {type: integer, minimum: 50}
      cases: *sample_size
      controls: *sample_size
      causal: *count
      causal_min_maf: &maf {type: number, minimum: 0, maximum: 0.5}
      heterozygote_risk: &risks {type: array, minItems: 2, maxItems: 2, items: *positive}
      homozygote_risk: *risks
      min_maf: *maf
      min_hwe_p: &share {type: number, minimum: 0, maximum: 1}
      cluster_r: *open_share
      pilot_share: *open_share
      target_fdr: *open_share
      fdr_bounds: &bounds {type: array, minItems: 2, maxItems: 2, items: *share}
  hiv:
    type: object
    additionalProperties: false
    properties:
      classes: {type: array, minItems: 1, uniqueItems: true, items: {enum: [PI, NRTI, NNRTI]}}
      seeds: *count
      target_fdr: *open_share
      fdr_bounds: *bounds
  downloads:
    type: object
    additionalProperties: false
    properties:
      hiv_url: &url {type: string, pattern: "^https?://"}
      hapmap_url: *url
      verify: {type: boolean}
