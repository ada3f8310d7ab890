"""Gene tests: their error rate, their shadows, and their power beside SKAT."""
