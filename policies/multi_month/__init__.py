"""Policies that plan many months at once."""
