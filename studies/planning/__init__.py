"""What to do this month."""
