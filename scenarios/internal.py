"""What `scenarios` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .scenario import built
from .units import month_lengths
