"""A result as CSV and Excel."""
