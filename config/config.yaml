# As it stands, this runs the demo on a generated cohort, into results/demo.
# Name your own files to screen them. README.md, beside this file, lists every key.
format_version: 1

# genotypes: data/chr{chrom}
# phenotypes: data/traits.tsv
# covariates: data/covariates.tsv
# out: results/my-cohort
# null_controls: 20

seed: 0
target_fdr: 0.1
fallback: true
tail_weights: true
principal_components: 0
phenotypes_per_job: 1
