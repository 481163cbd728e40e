"""From a study's arguments to something that can run."""
