"""What a run leaves behind: its metrics, its dataset and its file."""
