"""Gene tests: masks of rare variants, tested in fitted traits, with one q-value over the run."""
