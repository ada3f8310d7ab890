"""Each locus's credible sets, and the signals that traits share."""
