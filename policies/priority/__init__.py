"""An agency's own order of operations: its steps as typed, as read against a model, and as run in a block."""
