"""A response and a path for each chromosome, on which a dummy is only a score."""
