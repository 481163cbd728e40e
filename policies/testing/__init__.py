"""What every policy must keep to, and the systems on which that is tried."""
