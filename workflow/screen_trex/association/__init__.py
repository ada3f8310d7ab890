"""Single-variant statistics for each type of trait."""
