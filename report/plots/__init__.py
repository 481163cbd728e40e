"""Each plot of a result, drawn with matplotlib."""
