"""Credible sets and shared signals, against known causes and against susieR."""
