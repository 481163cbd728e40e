"""What `scenarios` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .assembly.accounts import scenario_key
from .assembly.key_words import KeyWords, key_in_words, keys_in, term_in_words
from .assembly.known import entry_for, still_to_come
from .assembly.observations import month_ending
from .assembly.span import feeds
from .documents.yaml_writer import portable
from .next_file import next_file, today_as_yaml
from .scenario import built, measure_at, path_at
from .schema.trace_array import NOT_STORED
from .units import month_lengths
