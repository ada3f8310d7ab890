"""Runs Snakemake for the command line, and shows its progress."""
