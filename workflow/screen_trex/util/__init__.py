"""Errors, files, locks and names."""
