"""What breaks us, and what would help most?"""
