"""From the tables' columns to traits and covariates."""
