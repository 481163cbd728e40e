"""What do we do this month, and where are we headed?"""
