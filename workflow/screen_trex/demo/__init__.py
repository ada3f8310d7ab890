"""A generated cohort whose causal variants are known, and the scoring of a run on it."""
