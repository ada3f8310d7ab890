"""What the Snakefile and its jobs share: the plan of a run, its files and its resources."""
