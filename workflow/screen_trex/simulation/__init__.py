"""Simulated cohorts with real linkage disequilibrium, and scores against their truth."""
