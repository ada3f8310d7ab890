"""Cis mapping: each trait against the variants around its own position. No file is read here.

fits → scan (each unit's evidence) → pool (the prior, and q-values) → signals (and their loci)
"""
