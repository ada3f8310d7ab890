"""Tables with a row per sample: delimited text, xlsx and Parquet."""
