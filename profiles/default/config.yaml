# Snakemake applies this profile to every run of the workflow, beside any other.
keep-going: true
rerun-incomplete: true
# The Snakefile takes a lock of its own, which a killed run does not leave behind.
nolock: true
# The default scheduler solves an integer program over all waiting jobs in every round.
scheduler: greedy
scheduler-subsample: 500
show-failed-logs: true
