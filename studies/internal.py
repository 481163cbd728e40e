"""What `studies` offers the folders after it, beyond its public names. Programs should not rely on these."""

from . import survival_curves
from .setup.output_paths import check_outputs
from .statistics import intervals
from .stress_test import MOST_CELLS
from .summaries import Summary
from .text.headlines import CAUSES, UPGRADES, sentences
from .text.number_formats import brief, counted, number, percent, rounded_down
from .text.tables import Table, run_tables, tables
