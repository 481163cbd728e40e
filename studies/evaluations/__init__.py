"""A table of variants, and the metrics of each."""
