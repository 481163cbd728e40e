"""Where the blocks of a run are stepped."""
