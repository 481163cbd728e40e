"""What `check` says of a scenario that has been read."""
