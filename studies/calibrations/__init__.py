"""Fit a scenario's numbers to its observations, and test the fit."""
