"""A scenario as plain data: from YAML or Python, back to YAML, and the paths of its keys."""
