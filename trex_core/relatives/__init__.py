"""Kinship, and the models for related and structured samples. SciPy is imported on first use."""
