# The defaults of the `paper` target: the paper's studies at full size. See docs/paper.md.
paper:
  out: results/paper
  quick: false # true puts config/paper-quick.yaml over these defaults
  data: null # a folder holding hiv/ and, optionally, hapmap3/; null downloads what is needed
  seed: 0
  studies: [linear_model, simulated_gwas, hiv]
  knockoffs: auto # auto runs them if knockpy is installed; true insists; false leaves them out

  linear:
    n: 300
    p: 1000
    active: 10
    snr: [0.1, 0.25, 0.5, 0.75, 1, 2, 5]
    target_fdr: 0.1
    replications: 955
    replications_per_job: 100

  gwas:
    data_sets: 100
    knockoff_data_sets: 100 # the first so many, or `finished` for those that have a result
    panel: auto # hapmap3, msprime, or auto: hapmap3 if `data` holds that folder
    population: CEU
    chromosome: 15
    hapgen2: null # the HAPGEN2 program; null uses the built-in Li-Stephens simulator
    snps: 20000
    cases: 700
    controls: 300
    causal: 10
    causal_min_maf: 0.05
    heterozygote_risk: [1.5, 2.0]
    homozygote_risk: [2.5, 3.0]
    min_maf: 0.01
    min_hwe_p: 1.0e-6
    cluster_r: 0.75
    pilot_share: 0.2 # of the samples, on which each cluster's representative is chosen
    target_fdr: 0.1
    fdr_bounds: [0.05, 0.2]

  hiv:
    classes: [PI] # also NRTI and NNRTI
    seeds: 50
    target_fdr: 0.03
    fdr_bounds: [0.02, 0.04]

  downloads:
    hiv_url: https://hivdb.stanford.edu/pages/published_analysis/genophenoPNAS2006
    hapmap_url: https://mathgen.stats.ox.ac.uk/wtccc-software/HM3.tgz
    verify: true # false accepts a file whose checksum differs from the one on record
