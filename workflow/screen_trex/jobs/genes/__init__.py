"""The jobs of the gene tests."""
