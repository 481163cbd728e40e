"""Stage 3: the table among the cells, and the series in the table."""
