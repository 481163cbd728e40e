"""Rules that split one month's water."""
