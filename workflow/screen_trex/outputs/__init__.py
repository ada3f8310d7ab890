"""From the jobs' results to the files that users read."""
