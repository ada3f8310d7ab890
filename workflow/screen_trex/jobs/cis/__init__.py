"""The jobs of the cis analysis."""
