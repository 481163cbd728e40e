"""Supply against demand in a normal year, a dry year and five dry years."""
