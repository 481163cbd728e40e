"""Is demand met? One policy on an ensemble."""
