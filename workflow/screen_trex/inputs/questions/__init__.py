"""What the user asks about: named variants, and the leads of an earlier run."""
