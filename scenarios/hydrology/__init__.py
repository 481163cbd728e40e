"""Futures of supply and demand, as plain arrays. Realization k depends on the seed and k alone."""
