"""Responses, the first pass, least squares, logistic fits and tail weights."""
