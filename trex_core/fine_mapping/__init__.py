"""From a region's variants to those that may be causal, and to the signals that traits share."""
