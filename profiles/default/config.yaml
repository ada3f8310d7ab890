# Snakemake applies this profile to every run of the workflow, beside any other.
keep-going: true
# Writes are atomic, so what exists is whole. Forcing a job whose output is `ancient` to the next
# would make Snakemake stop after it, as if all were done.
ignore-incomplete: true
# Only for commands that run nothing, such as `--report`. They do not heed the line above, and would
# stop at the marks that a killed run left on outputs that are whole.
rerun-incomplete: true
# The Snakefile takes a lock of its own, which a killed run does not leave behind.
nolock: true
# The default scheduler solves an integer program over all waiting jobs in every round.
scheduler: greedy
scheduler-subsample: 500
show-failed-logs: true
