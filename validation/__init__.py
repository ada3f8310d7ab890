"""Long statistical checks of the stated error rates. Run `python -m validation --help`."""
