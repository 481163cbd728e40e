"""What `scenarios` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .units import month_lengths
