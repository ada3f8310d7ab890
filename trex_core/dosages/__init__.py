"""Imputed genotypes, at four bits each."""
