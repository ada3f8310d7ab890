"""Relatives and population structure: the search, the choice of a model, and its files."""
