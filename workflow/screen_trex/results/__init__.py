"""The result tables: their columns, writing them and loading them."""

from .loading import Results, load_results

__all__ = ["Results", "load_results"]
