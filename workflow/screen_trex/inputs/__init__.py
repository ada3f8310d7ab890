"""Reading genotypes, phenotypes and covariates, and storing them for the jobs."""
