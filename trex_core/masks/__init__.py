"""Masks of rare variants, held as lists of carriers, and their tests."""
