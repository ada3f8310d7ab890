"""What the analysis of a phenotype takes and gives."""
