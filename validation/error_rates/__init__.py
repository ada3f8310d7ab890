"""The scenarios of `python -m validation`, the methods run on them, and the checks."""
