# SLURM with a shared file system; see docs/cluster.md. Name your site's account and partition with
#   --default-resources slurm_account=NAME slurm_partition=NAME
# Leave --slurm-array-jobs and job groups off: `phenotypes_per_job` does the batching.
executor: slurm
jobs: 200
local-cores: 2
retries: 2 # memory and time double with each
latency-wait: 60
