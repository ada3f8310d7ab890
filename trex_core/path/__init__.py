"""Least-angle regression, the working set and its proof, and the dummies."""
