"""How much can we promise?"""
