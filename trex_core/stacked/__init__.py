"""Paths by chromosome: the selectors on a stacked model, in which a dummy is only a score."""
