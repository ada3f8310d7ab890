"""Votes, both screens, T-Rex and Algorithm 1."""
