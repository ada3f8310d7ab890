"""The genotypes that validations and benchmarks draw their traits on."""
