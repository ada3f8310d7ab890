"""What all readers share: config keys, text, samples, chromosomes and the prepared folders."""
