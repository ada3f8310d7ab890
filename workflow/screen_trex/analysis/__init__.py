"""The way of a trait from its values to its loci. No pandas here."""
