"""What `policies` offers the folders after it, beyond its public names. Programs should not rely on these."""

from .multi_month.forecast import rate_ahead
from .registry import create_rule
from .rules import closed_form
from .rules.base import Rule
from .rules.max_access import Access, MaxAccess, MaxAccessDuration, with_leftover
from .rules.max_access_lp import Reach
