"""Checks of replication, conditioning and the test of difference between groups."""
