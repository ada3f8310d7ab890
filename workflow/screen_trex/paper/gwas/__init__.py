"""Study 2: the simulated GWAS (the paper's Table I)."""
