"""Which of our assumptions matter, and when do we fail?"""
