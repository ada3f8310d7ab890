"""Many phenotypes against one matrix, sharing their passes over it."""
