"""One phenotype from arrays to loci. No files here, and no pandas."""
