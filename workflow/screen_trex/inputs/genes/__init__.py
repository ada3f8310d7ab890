"""The annotation file."""
