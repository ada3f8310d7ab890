"""JIT options, checks, random streams, distributions and threads."""
