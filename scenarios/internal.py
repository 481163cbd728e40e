"""What `scenarios` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .assembly.span import feeds
from .documents.yaml_writer import portable
from .scenario import built
from .units import month_lengths
