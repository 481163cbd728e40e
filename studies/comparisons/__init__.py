"""Which policy, and which project?"""
