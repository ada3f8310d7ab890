"""The error rates and the power of cis mapping. Run `python -m validation.cis --help`."""
