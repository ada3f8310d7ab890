"""Screen-T-Rex and T-Rex selectors: arrays in, selections out."""
