"""From notices to sentences, for the terminal, the tables and the report."""
