"""Checking, converting and preparing the genotypes."""
