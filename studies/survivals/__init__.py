"""How long do we last?"""
