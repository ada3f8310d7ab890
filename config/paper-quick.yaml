# What `paper.quick` changes: fewer repetitions of the same studies. Your own keys still win.
paper:
  linear:
    snr: [0.1, 0.5, 1, 2, 5]
    replications: 40
    replications_per_job: 20
  gwas:
    data_sets: 8
    knockoff_data_sets: 0
  hiv:
    seeds: 5
