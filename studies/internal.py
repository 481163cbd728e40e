"""What `studies` offers the folders after it, beside `options`. Programs should not rely on these."""

from .answers.catalogue import STUDIES, sentences
from .answers.key_names import heading, key_words, policy_name, scale_and_unit
from .answers.metric_names import metric_axis
from .answers.number_formats import (
    all_of,
    brief,
    counted,
    number,
    percent,
    precise,
    rounded_down,
    to_add,
    yearly,
)
from .answers.study import Chart, Summary, Table, beyond, table
from .comparisons.policies_answer import marked
from .fits import answer as fits
from .fits.comparisons import comparisons
from .runs.answer import key_figures, strands
from .runs.risk import of_kept_months
from .runs.summary import future_name, given
from .runs.tables import cause_in_words, fine_tables, run_tables
from .setup.goals import sample_variable
from .setup.output_paths import check_outputs
from .statistics import durations, intervals
from .stresses.answer import upgrade_in_words
from .stresses.axes import MOST_CELLS
