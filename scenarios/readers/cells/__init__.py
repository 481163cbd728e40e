"""Stage 2: what one cell says, as a number, a date or a unit."""
