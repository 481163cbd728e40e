"""The model as the manual states it, in plain Python: one realization, one month and one account at a time.

It reads a scenario's own keys and imports nothing from aquibank, so that it can judge any engine.
"""
