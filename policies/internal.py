"""What `policies` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .in_words import in_words
from .options import About, declared, measured, required, size_of, unlabelled
from .paced import Paced
from .priority.policy import Priority
from .registry import WHOLE, written_out
from .rules import closed_form
from .rules.base import PACING_NOTE, Pair, Rule
from .rules.catalogue import RULES, USUAL, create_rule
from .rules.max_access import Access, MaxAccess, MaxAccessDuration, with_leftover
from .rules.max_access_lp import Reach
