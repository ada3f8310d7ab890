"""What a run measures once of its cohort's linkage."""
