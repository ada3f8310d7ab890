"""What only programs written against releases 0.1 and 0.3 call. `_aliases.py` leads them here.

Each is a thin form of the code that runs today, and no working code imports it.
"""
