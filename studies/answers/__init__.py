"""What all studies' answers share: plain data, sentences and tables."""
